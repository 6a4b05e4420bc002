import { buildAttestation, buildIndex, buildLazyLoadingTable, cleanImage } from '@hermes/testkit';
import { describeWith } from '@hermes/testkit/vitest';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { createWorld } from './setup.ts';

describeWith(['trivy'], 'odd indexes', () => {
  let world: Awaited<ReturnType<typeof createWorld>>;
  beforeAll(async () => {
    world = await createWorld();
  });
  afterAll(() => world.stop());

  it('tells of the platforms that were not fetched, and rejects those too', async () => {
    const images = ['amd64', 'arm64', '386', 's390x'].map((arch) =>
      cleanImage({ seed: 'wide', platform: `linux/${arch}` }),
    );
    world.registry.put('wide', '1', buildIndex([...images, ...images.map((image) => buildAttestation(image))]));
    await world.json('approve --break-glass --reason now --yes --platform linux/386 corp/wide:1');
    expect((await world.hermes('view corp/wide:1')).stdout).toContain(
      'Not fetched yet: linux/amd64, linux/arm64, linux/s390x',
    );
    expect((await world.hermes('report --platform linux/s390x corp/wide:1')).stderr).toContain(
      'hermes scan --platform linux/s390x',
    );

    const { platforms } = await world.json('reject --yes corp/wide:1');
    expect(platforms.map(({ state }) => state)).toEqual(Array(4).fill('rejected'));
    expect(world.registry.requests.filter(({ kind, method }) => kind === 'manifest' && method === 'GET')).toHaveLength(
      2,
    );
    expect((await world.hermes('approve --yes --platform linux/s390x corp/wide:1')).stderr).toContain(
      'was rejected by',
    );
  });

  it('names a faulty platform, which fails a gate and stops no break-glass', async () => {
    const faulty = cleanImage({ platform: 'linux/arm64', serialize: () => '{' });
    world.registry.put('faulty', '1', buildIndex([cleanImage({ seed: 'sound' }), faulty]));
    const fault = { arch: 'arm64', error: expect.stringContaining('not valid JSON') };
    expect(await world.json('scan --fail-on high corp/faulty:1', { code: 3 })).toMatchObject({
      passed: false,
      unfetched: [fault],
    });
    expect(await world.hermes('approve --break-glass --reason now --yes corp/faulty:1')).toMatchObject({
      code: 0,
      stderr: expect.stringMatching(/linux\/arm64 .* cannot be reviewed: .*not valid JSON/),
    });
    expect(await world.hermes('check --platform linux/arm64 corp/faulty:1')).toMatchObject({
      code: 3,
      stdout: expect.stringContaining('errored'),
    });
  });

  it('takes a platform that is listed twice, with a lazy-loading table, for one', async () => {
    const [first, twin] = [1, 2].map((seed) => cleanImage({ seed, platform: 'linux/s390x' }));
    const table = buildLazyLoadingTable(first);
    world.registry.put('twice', '1', buildIndex([table, first, twin]));
    expect(await world.json('scan --fail-on high corp/twice:1')).toMatchObject({ passed: true });
    expect(await world.json('report --format sarif --output /dev/null corp/twice:1')).toMatchObject({
      platforms: [{ digest: first.digest }],
    });
    await world.json('approve --yes corp/twice:1');
    await world.json('check --platform linux/s390x corp/twice:1');
    await world.json('rescind --yes corp/twice:1');
    expect(await Promise.all([table, first, twin].map(world.state))).toEqual(Array(3).fill('rescinded'));
  });
});
