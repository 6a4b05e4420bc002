import { cleanImage, requireTool, tempDir, writeSampleDatabase } from '@hermes/testkit';
import { describeWith } from '@hermes/testkit/vitest';
import { expect, it, onTestFinished } from 'vitest';
import { createWorld } from './setup.ts';

const NO_TRIVY = { HERMES_TRIVY_BINARY: '/nonexistent/trivy' };

describeWith(['trivy', 'sample-db'], 'with no worker', () => {
  it('diff, approve and rescan bring reports to the same advisories, or say that they cannot', async () => {
    const cache = tempDir();
    const advise = (...ids) =>
      writeSampleDatabase(
        cache,
        ids.map((id) => ({ id, ecosystem: 'npm', package: 'doomed', severity: 'HIGH' })),
      );
    await advise();
    const world = await createWorld({
      trivy: { runner: 'binary', binary: requireTool('trivy'), update_db: false, cache_dir: cache },
    });
    onTestFinished(() => world.stop());
    const [first] = [1, 2].map((seed) =>
      world.registry.put('app', `${seed}`, cleanImage({ seed, packages: { npm: { doomed: '1.0.0' } } })),
    );
    await world.json('approve --yes corp/app:1');
    await advise('SAMPLE-1');
    await world.json('scan corp/app:2');

    const diff = async (options) => (await world.json('diff corp/app:1 corp/app:2', options)).platforms[0].findings;
    expect(await diff({ env: NO_TRIVY, code: 1 })).toBeNull();
    expect(await diff()).toEqual({ added: [], removed: [] });

    await advise('SAMPLE-1', 'SAMPLE-2');
    const { stdout, stderr } = await world.hermes('approve corp/app:2', 'no\n');
    expect(stdout + stderr).toMatch(/findings \+0 -0.*no person has accepted: 2 high.*SAMPLE-1.*SAMPLE-2/s);

    await advise('SAMPLE-3');
    world.registry.deleteManifest('app', first.digest);
    expect(await world.json('rescan --all', { code: 1, env: { HERMES_SCANNER_CACHE_SIZE: '0' } })).toEqual(
      expect.arrayContaining([
        expect.objectContaining({ tag: '1', state: 'approved', result: 'failed' }),
        expect.objectContaining({ tag: '2', state: 'scanned', result: 'changed' }),
      ]),
    );
    expect(await world.json('rescan corp/app:1')).toMatchObject([{ result: 'changed' }]);
    expect(await world.json('rescan corp/app:2')).toMatchObject([{ result: 'unchanged' }]);
    await world.json('rescan', { code: 2 });
  }, 240_000);
});
