import { Writable } from 'node:stream';
import { configFrom } from '@hermes/config';
import { createLogger } from '@hermes/config/logger';
import { formatPlatform, gatewayName, parseImage, readReport } from '@hermes/core';
import { openDatabase } from '@hermes/db';
import { connectRegistries, findImage, giveVerdict, observeImage, recordScan, rejectStub } from '@hermes/review';
import { buildImage, startRegistry, tempDir, waitFor } from '@hermes/testkit';
import { createDatabase } from '@hermes/testkit/vitest';
import { afterAll, beforeEach, onTestFinished } from 'vitest';
import { startGateway } from '../src/index.ts';
import { basic, beginDownload, send } from './http.ts';

const ACTOR = { source: 'cli', name: 'reviewer' };

/** A gateway in this process, stopped with the test. */
async function startReplica(config, defer = onTestFinished) {
  const log = [];
  const sink = new Writable({ write: (line, _, done) => done(null, log.push(JSON.parse(line))) });
  const gateway = await startGateway(config, createLogger(config.log, sink));
  defer(() => gateway.stop());
  return { ...gateway, log, send: (path, options) => send(gateway.url, path, options) };
}

/**
 * A gateway on a database of its own, before a test registry that is listed as `origin.test` and as `docker.io`, with a
 * reviewer. `settings` may be a function of the registry. No worker runs, and the reviewer's reports are empty.
 */
export async function startWorld(
  { registry: registryOptions, login = {}, settings = {}, databaseUrl } = {},
  defer = onTestFinished,
) {
  const registry = await startRegistry(registryOptions);
  const store = databaseUrl ? { url: databaseUrl } : await createDatabase();
  const given = typeof settings === 'function' ? await settings(registry) : settings;
  const configWith = async ({ login: otherLogin, ...more }) =>
    configFrom({
      db: { url: store.url },
      data_dir: await tempDir(),
      ...given,
      ...more,
      server: { addr: '127.0.0.1:0', ...given.server, ...more.server },
      registries: [
        { host: 'origin.test', alias: 'origin', url: registry.url, ...login, ...otherLogin },
        { host: 'docker.io', url: registry.url },
        ...(more.registries ?? given.registries ?? []),
      ],
    });
  const config = await configWith({});
  const database = await openDatabase(config);
  const registries = connectRegistries(config, { isTrusted: async () => true, env: {} });
  defer(async () => {
    await Promise.all([registries.close(), database.close(), registry.stop()]);
    await store.drop?.();
  });
  const gateway = await startReplica(config, defer);
  const review = { db: database.db, config, registries, actor: ACTOR };
  const nameOf = (text) => {
    const name = parseImage(text, config.aliases);
    return { ...name, registry: name.registry ?? 'origin.test' };
  };
  const pathOf = (text, resource, last) => `/v2/${gatewayName(nameOf(text))}/${resource}/${last}`;
  const among = (version, wanted) =>
    version.platforms.filter(({ platform }) => !wanted || formatPlatform(platform) === wanted);

  async function withdraw(action, text, { platform, reason = null } = {}) {
    const image = await findImage(database.db, nameOf(text));
    const shown = among(image.current, platform).filter(({ state }) => action === 'reject' || state === 'approved');
    await giveVerdict(database.db, { action, image: image.name, shown, actor: ACTOR, reason });
  }

  const clientOf = (gateway) => ({
    gateway,
    manifest(text, options) {
      const { tag, digest } = nameOf(text);
      return gateway.send(pathOf(text, 'manifests', digest ?? tag), options);
    },
    blob: (text, { digest }, options) => gateway.send(pathOf(text, 'blobs', digest), options),
    referrers: (text, { digest }, options) => gateway.send(pathOf(text, 'referrers', digest), options),

    /** `credentials` is `user:password`. */
    async token(text, credentials, actions = 'pull') {
      const headers = credentials ? basic(credentials) : {};
      return (await gateway.send(`/ident?scope=repository:${gatewayName(nameOf(text))}:${actions}`, { headers })).json
        .token;
    },
    download: (text, { digest }, headers) => beginDownload(gateway.url, pathOf(text, 'blobs', digest), headers),
    /** The first logged event that has all these fields. */
    event: (fields) =>
      waitFor(() => gateway.log.find((line) => Object.entries(fields).every(([key, value]) => line[key] === value)), {
        what: JSON.stringify(fields),
      }),
  });

  const world = {
    ...{ registry, config, database, review, nameOf },
    ...clientOf(gateway),
    query: async (text, values) => (await database.pool.query({ text, values })).rows,
    observe: (text) => observeImage(review, nameOf(text)),
    reject: (text, options) => withdraw('reject', text, options),
    rescind: (text, options) => withdraw('rescind', text, options),
    rejectStub: (text, reason) => rejectStub(database.db, nameOf(text), ACTOR, reason),

    async approve(text, { platform, ...verdict } = {}) {
      const image = await observeImage(review, nameOf(text));
      const shown = [];
      for (const before of among(image.candidate ?? image.current, platform)) {
        const attempt = { image: { ...image.name, digest: before.digest }, actor: ACTOR, before, force: true };
        shown.push(await recordScan(database.db, attempt, emptyReport()));
      }
      await giveVerdict(database.db, {
        action: 'approve',
        image: image.name,
        shown,
        actor: ACTOR,
        reason: null,
        ...verdict,
      });
    },

    /** Puts a new image in a new repository, under the tag `1`. */
    publish(image = buildImage({ seed: ++published }), repository = `app${++published}`) {
      registry.put(repository, '1', image);
      return { repository, name: `${repository}:1`, image, layer: image.layers?.at(-1) };
    },
    async approved(...what) {
      const item = world.publish(...what);
      await world.approve(item.name);
      return item;
    },

    /** Another gateway on the same database, with some settings changed. It stops with the test. */
    replica: async (more = {}, defer) => clientOf(await startReplica(await configWith(more), defer)),

    /** The names in a repository that are tags or stubs. */
    tagsOf: async (repository) => {
      const text = 'select name from tags t join places p on p.id = t.repository where p.repository = $1 order by 1';
      return (await world.query(text, [repository])).map(({ name }) => name);
    },
    jobsFor: async (repository) => {
      const jobs = await world.query(`select data from pgboss.job where data->>'repository' = $1`, [repository]);
      return jobs.map(({ data }) => data.tag ?? data.digest);
    },
  };
  return world;
}

let published = 0;

/** One world for all the tests of a file, which keep to repositories of their own. */
export async function shareWorld(options) {
  const endings = [];
  afterAll(async () => {
    for (const end of endings.reverse()) await end();
  });
  const world = await startWorld(options, (end) => endings.push(end));
  beforeEach(({ task }) => {
    if (!task.concurrent) world.registry.reset();
  });
  return world;
}

function emptyReport() {
  const report = { SchemaVersion: 2 };
  const contents = readReport(report);
  return {
    body: Buffer.from(JSON.stringify(report)),
    table: '',
    contents,
    note: null,
    trivyVersion: null,
    databaseUpdatedAt: null,
  };
}
