import { cleanImage, startProcess, startRegistry, waitFor } from '@hermes/testkit';
import { describeWith } from '@hermes/testkit/vitest';
import { expect, it, onTestFinished } from 'vitest';
import { BIN, createWorld } from './setup.ts';

async function serving(settings, start = (world) => world.start('serve')) {
  const world = await createWorld(settings);
  const server = start(world);
  onTestFinished(() => server.stop().then(world.stop));
  await server.waitForOutput('now it is served', { timeout: 90_000 });
  return { world, server };
}

describeWith(['trivy', 'script'], 'serve', () => {
  const withConsole = { console: { addr: '127.0.0.1:0' } };

  it('puts no sign-in link in a log', async () => {
    const { world, server } = await serving(withConsole, (each) => each.start('serve --no-scanner'));
    expect(server.output).toContain('For a link that signs you in: ');
    expect(await world.database.query('select from console_links')).toEqual([]);
  });

  it('prints a sign-in link to a terminal', async () => {
    const { server } = await serving(withConsole, ({ env }) =>
      startProcess('script', ['-qec', 'exec "$NODE" "$BIN" serve --no-scanner', '/dev/null'], {
        env: { ...env, NODE: process.execPath, BIN },
      }),
    );
    expect(server.output).toContain('/sign-in?token=');
  });

  it('has its worker resolve what the reviewer cannot read, and a name that was rejected too early', async () => {
    const registry = await startRegistry({ auth: 'bearer', users: { worker: 'secret' } });
    onTestFinished(() => registry.stop());
    const listed = { host: 'corp.test', url: registry.url };
    const { world } = await serving({
      registries: [{ ...listed, username: 'worker', password: 'secret' }],
      scanner: { auto_scan: false },
    });
    const env = { HERMES_REGISTRIES: JSON.stringify([listed]) };
    const hidden = registry.put('app', 'hidden', cleanImage({ seed: 'hidden' }));
    await waitFor(async () => (await world.database.query('select from workers')).length > 0);
    await world.json('reject --yes corp.test/app:hidden', { env });
    await waitFor(async () => (await world.state(hidden)) === 'rejected', { timeout: 60_000 });

    expect(await world.json('reject --yes corp.test/app:later', { env })).toMatchObject({ digest: null });
    const later = registry.put('app', 'later', cleanImage({ seed: 'later' }));
    await waitFor(async () => (await world.state(later)) === 'rejected', { timeout: 60_000 });
    expect((await world.hermes('audit verify')).code).toBe(0);
  });
});
