import { randomUUID } from 'node:crypto';
import { Writable } from 'node:stream';
import { configFrom } from '@hermes/config';
import { createLogger } from '@hermes/config/logger';
import { createRoles } from '@hermes/db';
import { startPostgres, tempDir } from '@hermes/testkit';
import { afterAll, onTestFinished } from 'vitest';
import { startWorld } from '../../gateway/test/harness.ts';
import { startAdmission } from '../src/index.ts';

/**
 * The gateway's test world, for one file. It has a Postgres of its own, since roles belong to a whole server and the
 * service always runs as `hermes_admission`.
 */
export async function shareSite() {
  const endings = [];
  const atEnd = (end) => endings.push(end);
  afterAll(async () => {
    for (const end of endings.reverse()) await end();
  });
  const postgres = await startPostgres();
  atEnd(() => postgres.stop());
  const store = await postgres.createDatabase();
  const world = await startWorld({ databaseUrl: store.url }, atEnd);
  await createRoles(world.database.db, () => 'secret');

  /** The service, stopped with the test. */
  async function start(settings = {}, defer = onTestFinished) {
    const config = await configFrom({
      db: { url: store.urlFor('hermes_admission', 'secret') },
      data_dir: await tempDir(),
      server: { url: 'https://hermes.test' },
      registries: [{ host: 'origin.test', alias: 'origin', url: world.registry.url }],
      ...settings,
      admission: { addr: '127.0.0.1:0', platforms: ['linux/amd64'], ...settings.admission },
    });
    const log = [];
    const sink = new Writable({ write: (line, _, done) => done(null, log.push(JSON.parse(line))) });
    const service = await startAdmission(config, createLogger(config.log, sink));
    defer(() => service.stop());

    async function ask(path, object, more) {
      const reply = await fetch(`${service.url}${path}`, { method: 'POST', body: reviewOf(object, more) });
      const { response } = await reply.json();
      const patch = response.patch && JSON.parse(Buffer.from(response.patch, 'base64').toString());
      return { ...response, patch, message: response.status?.message };
    }
    return {
      ...service,
      log,
      mutate: (object, more) => ask('/mutate', object, more),
      validate: (object, more) => ask('/validate', object, more),
      metrics: async () => (await fetch(`${service.metricsUrl}/metrics`)).text(),
    };
  }

  /** A new approved image: its full name, and that name with its digest. */
  async function approved(...what) {
    return withNames(await world.approved(...what));
  }
  return { ...world, postgres, store, start, atEnd, approved, publish: (...what) => withNames(world.publish(...what)) };
}

function withNames(item) {
  const full = `origin.test/${item.name}`;
  return { ...item, full, pinned: `${full}@${item.image.digest}` };
}

export function podOf(image, spec = {}, metadata = {}) {
  return {
    apiVersion: 'v1',
    kind: 'Pod',
    metadata: { name: `pod-${randomUUID().slice(0, 8)}`, ...metadata },
    spec: { containers: [{ name: 'app', image }], ...spec },
  };
}

export function reviewOf(object, more = {}) {
  const request = {
    uid: randomUUID(),
    kind: { group: '', version: 'v1', kind: object.kind },
    operation: 'CREATE',
    namespace: 'shop',
    userInfo: { username: 'deployer' },
    object,
    ...more,
  };
  return JSON.stringify({ apiVersion: 'admission.k8s.io/v1', kind: 'AdmissionReview', request });
}
