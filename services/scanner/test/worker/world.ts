import { cpSync, renameSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { configFrom } from '@hermes/config';
import { createLogger } from '@hermes/config/logger';
import { formatImage, imageAt } from '@hermes/core';
import { loadPlatform, openDatabase, recordGatewayEvents, recordStub, trustRegistry } from '@hermes/db';
import { connectRegistries, giveVerdict, observeImage, requestScan } from '@hermes/review';
import {
  cleanImage,
  requireTool,
  sampleTrivyCache,
  startRegistry,
  tempDir,
  waitFor,
  writeSampleDatabase,
} from '@hermes/testkit';
import { createDatabase } from '@hermes/testkit/vitest';
import { startScanner } from '../../src/index.ts';

process.env.DOCKER_CONFIG = tempDir();

export const REVIEWER = { source: 'cli', name: 'reviewer@example.com' };

export const eventually = (condition, what = String(condition)) => waitFor(condition, { timeout: 90_000, what });

/** An image whose npm packages are at version 1.0.0. */
export const imageWith = (seed, ...packages) =>
  cleanImage({ seed, packages: { npm: Object.fromEntries(['harmless', ...packages].map((name) => [name, '1.0.0'])) } });

/**
 * A database, a registry listed as `origin.example`, a vulnerability database and a reviewer, all ended with the test.
 * `settings` is laid over the configuration, section by section.
 */
export async function createWorld({ onTestFinished }, settings = {}, { server, login = {} } = {}) {
  const store = await (server?.createDatabase() ?? createDatabase());
  const registry = await startRegistry();
  const folder = tempDir();
  cpSync(join(sampleTrivyCache(), 'db'), join(folder, 'trivy', 'db'), { recursive: true });
  const valuesWith = (more) => ({
    data_dir: folder,
    db: { url: store.url },
    feeds: { kev_url: 'off', epss_url: 'off' },
    ...settings,
    ...more,
    registries: [{ host: 'origin.example', url: registry.url, ...login }, ...(settings.registries ?? [])],
    trivy: { runner: 'binary', binary: requireTool('trivy'), update_db: false, ...settings.trivy, ...more.trivy },
  });
  const config = await configFrom(valuesWith({}));
  const database = await openDatabase(config);
  const { db } = database;
  const registries = connectRegistries(config, { isTrusted: async () => true });
  const endings = [() => registry.stop(), () => database.close(), () => registries.close()];
  onTestFinished(async () => {
    for (const end of endings.toReversed()) await end();
  });

  const world = {
    registry,
    database,
    db,
    config,
    folder,
    valuesWith,
    store,
    log: [],
    review: { db, config, registries, actor: REVIEWER },
    sql: store.query,
    atEnd: (end) => endings.push(end),
    name: (reference, repository = 'team/app') => imageAt({ registry: 'origin.example', repository }, reference),
    platform: (image) => loadPlatform(db, image.digest),
    state: async (image) => (await world.platform(image))?.state,
    reaches: (image, state) => eventually(async () => (await world.state(image)) === state, `the state ${state}`),
    downloads: (image) =>
      registry.requests.filter((one) => one.method === 'GET' && one.reference === image.layers.at(-1).digest).length,
    advise: (...advisories) =>
      world.replaceAdvisories(advisories.map((one) => ({ ecosystem: 'npm', severity: 'HIGH', ...one }))),
    trust: (host) => trustRegistry(db, host),

    /** Moved into place, since scans may be reading the old file. */
    async replaceAdvisories(advisories) {
      const fresh = await writeSampleDatabase(tempDir(), advisories);
      for (const file of ['trivy.db', 'metadata.json'])
        renameSync(join(fresh, 'db', file), join(folder, 'trivy', 'db', file));
    },

    async startWorker(more = {}) {
      const logger = createLogger(
        { format: 'json', level: 'info' },
        { write: (line) => world.log.push(JSON.parse(line)) },
      );
      const worker = await startScanner(await configFrom(valuesWith(more)), logger);
      endings.push(() => worker.stop());
      return worker;
    },

    /** What the gateway does when a client asks for an unknown name. */
    async pull(name) {
      await recordStub(db, name, name.digest ?? name.tag, 1000);
      await database.jobs.send('resolve', name, { key: formatImage(name) });
    },

    /** Records a refused pull, as a gateway does. */
    refuse({ registry, repository, tag, digest }, event_type = 'validate_pending') {
      const event = { event_type, image_id: null, tag_id: null, actor: null, count: 1, at: Date.now() };
      return recordGatewayEvents(db, [{ ...event, details: { registry, repository, tag, digest } }]);
    },

    /** Pushes an image and stores it, queued. Gives the name by which it is scanned. */
    async observe(image, tag = '1', repository = 'team/app') {
      registry.put(repository, tag, image);
      await observeImage(world.review, world.name(tag, repository));
      return { ...world.name(tag, repository), digest: image.digest };
    },

    scan: (image, force = false, options = {}) => requestScan(database, { image, force, actor: REVIEWER }, options),

    async verdict(action, image, more = {}) {
      await giveVerdict(db, {
        action,
        image,
        shown: [await world.platform(image)],
        actor: REVIEWER,
        reason: null,
        ...more,
      });
    },

    async approved(image, { tag, repository, ...more } = {}) {
      const name = await world.observe(image, tag, repository);
      await world.scan(name);
      await world.verdict('approve', name, more);
      return name;
    },

    events: (type, image) =>
      store.query(
        `select * from events where event_type = $1 and coalesce(details ->> 'digest' = $2, true) order by id`,
        [type, image?.digest],
      ),

    /** Resolves once no job is running or ready to, and policy has nothing due. */
    idle: () =>
      eventually(async () => {
        const busy = await store.query(`
          select 1 from pgboss.job where state <= 'active' and start_after <= now()
          union all select 1 from reminders where kind = 'policy' and due_at <= now()`);
        return busy.length === 0;
      }, 'an empty queue'),
  };
  return world;
}

/** A server for webhooks. It answers with the statuses in `statuses`, and then with 204. */
export async function startReceiver({ onTestFinished }) {
  const receiver = { posts: [], statuses: [] };
  const server = createServer(async (request, response) => {
    const [status, headers] = [receiver.statuses.shift() ?? 204].flat();
    const post = { path: request.url, headers: request.headers, at: Date.now(), status };
    receiver.posts.push({ ...post, body: await text(request) });
    response.writeHead(status, { location: '/elsewhere', ...headers }).end();
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => void server.close().closeAllConnections());
  return Object.assign(receiver, { url: `http://127.0.0.1:${server.address().port}` });
}
