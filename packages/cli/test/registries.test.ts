import { loadConfig } from '@hermes/config';
import { createLogger } from '@hermes/config/logger';
import { gatewayName } from '@hermes/core';
import { openDatabase } from '@hermes/db';
import { startGateway } from '@hermes/gateway';
import { requestResolve } from '@hermes/review';
import { startScanner } from '@hermes/scanner';
import { cleanImage, startRegistry, waitFor } from '@hermes/testkit';
import { describeWith } from '@hermes/testkit/vitest';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { createWorld } from './setup.ts';
import { startStack } from './stack.ts';

const CORP = { host: 'corp.test' };

describeWith(['trivy'], 'trust, with a gateway and a worker running', () => {
  let world: Awaited<ReturnType<typeof createWorld>>;
  let gateway: Awaited<ReturnType<typeof startGateway>>;
  let worker: Awaited<ReturnType<typeof startScanner>>;
  let database: Awaited<ReturnType<typeof openDatabase>>;
  beforeAll(async () => {
    world = await createWorld({
      scanner: { auto_scan: false },
      policy: [{ name: 'auto', match: '*/auto', when: { max_severity: 'low' }, action: 'approve' }],
    });
    const config = await loadConfig({ path: world.env.HERMES_CONFIG });
    const logger = createLogger(config.log, { write() {} });
    database = await openDatabase(config);
    gateway = await startGateway(config, logger);
    worker = await startScanner(config, logger);
  });
  afterAll(async () => {
    await Promise.all([gateway?.stop(), worker?.stop(), database?.close()]);
    await world?.stop();
  });

  // The command has no trivy, so only the worker can scan.
  const run = (command, code = 0, env = {}) =>
    world.json(`--json ${command}`, { code, env: { HERMES_TRIVY_BINARY: '/nonexistent', ...env } });
  const fails = async (command, code = 1, env = {}) => (await run(command, code, env)).error.message;
  const rowsOf = async ({ host }) => (await run('registries')).filter(({ name }) => name.startsWith(host));
  const pull = async ({ host }, path) =>
    (await fetch(`${gateway.url}/v2/${gatewayName({ registry: host, repository: path })}`)).status;
  const askWorker = ({ host }, repository) =>
    requestResolve(database, { registry: host, repository, tag: '1', digest: null }).catch(({ kind }) => kind);

  async function unlisted(...repositories) {
    const registry = await startRegistry();
    onTestFinished(() => registry.stop());
    for (const repository of repositories)
      registry.put(repository, '1', cleanImage({ seed: registry.host + repository }));
    return registry;
  }

  it("comes only from a person's approval, and ends at once when it is forgotten", async () => {
    const lab = await unlisted('app', 'auto', 'bad');
    expect((await run(`approve ${lab.host}/app:1`)).result).toBe('declined');
    expect((await run(`scan ${lab.host}/auto:1`)).platforms[0].state).toBe('approved');
    await run(`reject --yes --platform linux/amd64 ${lab.host}/bad:1`);
    expect(await world.database.query(`select from events where event_type = 'error'`)).toEqual([]);
    expect([await rowsOf(lab), await pull(lab, 'app/tags/list'), await askWorker(lab, 'app')]).toEqual([
      [],
      403,
      'forbidden',
    ]);

    await run(`approve --yes ${lab.host}/app:1`);
    expect(await rowsOf(lab)).toEqual([{ name: lab.host, kind: 'trusted', from: 'database', images: 2 }]);
    expect(await pull(lab, 'app/tags/list')).toBe(200);
    expect(await askWorker(lab, 'app')).toBe('done');

    const declined = await world.hermes(`registries forget ${lab.host}`);
    expect([declined.stderr, await pull(lab, 'app/tags/list')]).toEqual([expect.stringContaining('2 images'), 200]);
    expect(await run(`registries forget --yes --reason retired ${lab.host}`)).toMatchObject({ result: 'forgotten' });
    expect([await pull(lab, 'app/tags/list'), await askWorker(lab, 'app')]).toEqual([403, 'forbidden']);
    expect(await run('events --type forget')).toMatchObject([{ details: { registry: lab.host, reason: 'retired' } }]);
    expect(await fails(`registries forget --yes ${lab.host}`)).toContain('neither a trusted host nor');
    expect(await fails('view app:1', 2)).toContain('more than one registry');
  });

  it('lets a short name mean only a tag that a person brought or approved', async () => {
    const lab = await unlisted('tool', 'nginx');
    await run(`scan ${lab.host}/tool:1`);
    expect(await run('approve --yes tool:1')).toMatchObject({ registry: lab.host, result: 'approved' });

    // The gateway adopts one of these, and makes a stub of the other.
    lab.put('tool', '2', cleanImage({ seed: `${lab.host}tool` }));
    expect([await pull(lab, 'tool/manifests/2'), await pull(lab, 'nginx/manifests/1')]).toEqual([200, 401]);
    await waitFor(async () => (await run('list nginx:1')).length > 0);
    await run(`scan ${lab.host}/nginx:1`);
    for (const command of ['approve --yes nginx:1', 'scan nginx:1', 'reject --yes nginx:1', 'view tool:2']) {
      expect(await fails(command, 2), command).toContain(`(${lab.host}, docker.io)`);
    }
    await run(`approve --yes ${lab.host}/nginx:1`);
    expect((await run('view nginx:1')).registry).toBe(lab.host);
  });

  it('keeps a cache location closed, also to redirects, until it is forgotten by force', async () => {
    const cache = await unlisted();
    const location = `${cache.host}/copies`;
    const image = world.registry.put('team/app', '1', cleanImage({ seed: 'cached' }));
    await run(`approve --yes --cache ${location} corp/team/app:1`);
    expect(await rowsOf(cache)).toContainEqual({ name: location, kind: 'cache', from: 'database', images: 1 });

    const copy = 'copies/corp.test/team/app';
    const redirect = { status: 307, headers: { location: `${cache.url}/v2/${copy}/manifests/${image.digest}` } };
    world.registry.intercept(({ repository }) => (repository === 'thief' ? redirect : undefined));
    cache.reset();
    expect(await pull(CORP, 'thief/tags/list')).toBe(403);
    expect(await fails('scan corp/thief:1')).toContain('cache registry');
    expect(await askWorker(CORP, 'thief')).toBe('forbidden');
    expect(cache.requests).toEqual([]);

    expect(await fails(`registries forget --yes ${location}`)).toContain('copies of 1 image');
    const configured = await fails(`registries forget -y --force ${location}`, 1, { HERMES_CACHE_URL: location });
    expect(configured).toContain('cache_url');
    expect(await pull(cache, `${copy}/tags/list`)).toBe(403);
    expect(await run(`registries forget --yes --force ${location}`)).toMatchObject({ kinds: ['cache'], copies: 1 });
    expect(await pull(cache, `${copy}/tags/list`)).toBe(200);
    expect(await world.database.query('select from manifests where cache_registry is not null')).toEqual([]);
    expect(await pull(CORP, `team/app/blobs/${image.config.digest}`)).toBe(200);

    // With no copy in it, only the location's own row changes.
    await world.database.query(`insert into cache_locations values ($1, 'copies')`, [cache.host]);
    expect(await pull(cache, `${copy}/tags/list`)).toBe(403);
    await run(`registries forget --yes ${location}`);
    expect(await pull(cache, `${copy}/tags/list`)).toBe(200);
    expect((await world.hermes('audit verify')).code).toBe(0);
  });
});

describeWith(['trivy'], 'with each part under its role', () => {
  it('lets every login list, and only a reviewer forget', async () => {
    const stack = await startStack();
    onTestFinished(() => stack.stop());
    await stack.database.query(`
      insert into registries (url, trusted) values ('lab.test', true); insert into cache_locations values ('lab.test', '')`);
    expect((await stack.hermes('ci', 'registries')).stdout).toMatch(
      /^NAME +KIND +FROM +IMAGES\ncorp.test +listed +configuration +0\nlab.test +trusted .*\nlab.test +cache .*\n$/,
    );
    const forget = (role, name, code) => stack.json(role, `registries forget --yes ${name}`, code);
    expect((await forget('ci', 'lab.test', 1)).error.message).toContain("use a reviewer's login");
    expect((await forget('reviewer', 'corp', 1)).error.message).toContain('in the configuration');
    expect((await forget('reviewer', 'lab.test/UPPER', 2)).error.message).toContain('host[:port][/prefix]');
    expect(await forget('reviewer', 'LAB.test', 0)).toMatchObject({ result: 'forgotten', kinds: ['trusted', 'cache'] });
    expect(await stack.json('ci', 'registries')).toHaveLength(1);
  });
});
