import { join } from 'node:path';
import { cleanImage, freePort, startPgBouncer, tempDir, waitFor } from '@hermes/testkit';
import { describeWith } from '@hermes/testkit/vitest';
import { expect, it, onTestFinished } from 'vitest';
import { createWorld } from './setup.ts';

describeWith(['trivy'], 'db backup and db restore', () => {
  it('work under a running gateway on the embedded database, and onto a new machine', async () => {
    const addr = `127.0.0.1:${await freePort()}`;
    const world = await createWorld({ db: undefined, server: { addr } });
    const server = world.start('serve --no-scanner');
    onTestFinished(() => server.stop().then(world.stop));
    const pull = async (tag) => {
      const response = await fetch(`http://${addr}/v2/corp/app/manifests/${tag}`);
      return (await response.arrayBuffer()) && response.ok;
    };
    const early = world.registry.put('app', 'early', cleanImage({ seed: 'early' }));
    world.registry.put('app', 'late', cleanImage({ seed: 'late' }));
    await waitFor(async () => (await fetch(`http://${addr}/readyz`)).ok, { timeout: 90_000 });
    await world.json('approve --yes corp.test/app:early');

    const file = join(tempDir(), 'hermes.backup');
    const db = async (command, input, env) => world.hermes(`db ${command} ${file} --json`, input, env);
    const { head } = JSON.parse((await db('backup')).stdout);
    await world.json('approve --yes corp.test/app:late');
    await world.json('rescind --yes corp.test/app:early');
    const served = () => Promise.all([pull('early'), pull('late')]);
    expect(await served()).toEqual([false, true]);

    const declined = await db('restore');
    expect(declined).toMatchObject({ code: 1, stderr: expect.stringContaining('rescind corp.test/app') });
    expect(await served()).toEqual([false, true]);

    const restored = JSON.parse((await db('restore', 'yes\n')).stdout);
    expect(restored).toMatchObject({ head, intact: true, undone_withdrawals: [{ digest: early.digest }] });
    expect(await served()).toEqual([true, false]);
    await world.json('approve --yes corp.test/app:late');
    expect(await served()).toEqual([true, true]);
    expect((await world.hermes(`audit verify --head ${head}`)).code).toBe(0);

    const elsewhere = await db('restore', '', { HERMES_DATA_DIR: tempDir() });
    expect(JSON.parse(elsewhere.stdout)).toMatchObject({ head, intact: true, rows: { manifests: 1 } });
  }, 240_000);
});

describeWith(['trivy', 'pgbouncer'], 'doctor', () => {
  it('names a pooler in transaction mode', async () => {
    const world = await createWorld();
    const bouncer = await startPgBouncer(world.database.url, { pool_mode: 'transaction' });
    onTestFinished(() => bouncer.stop().then(world.stop));
    const { checks } = await world.json('doctor', { code: 1, env: { HERMES_DB_URL: bouncer.url } });
    expect(checks).toContainEqual(expect.objectContaining({ check: 'pooler', status: 'broken' }));
  });
});
