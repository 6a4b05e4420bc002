import { configFrom } from '@hermes/config';
import { createLogger } from '@hermes/config/logger';
import { parseImage, readReport } from '@hermes/core';
import {
  loadPlatform,
  loadSightings,
  loadTag,
  openDatabase,
  recordGatewayEvents,
  recordStub,
  reportWorker,
} from '@hermes/db';
import { connectRegistries, findImage, giveVerdict, observeImage, recordScan } from '@hermes/review';
import { startRegistry } from '@hermes/testkit';
import { startConsole } from '../../src/index.ts';

export const REVIEWER = { source: 'cli', name: 'reviewer@example.com' };
const SCANNER = { source: 'scanner', name: 'scanner' };
const WORKER = crypto.randomUUID();
const ADVISORIES = new Date(Date.now() - 4 * 3_600_000);

export const named = (text) => parseImage(text, new Map());

/** A console on a database, with a registry that stands for `registry.example`, and short ways to fill them. */
export async function startWorld(testDatabase, settings = {}) {
  const registry = await startRegistry();
  const values = {
    db: { url: testDatabase.url },
    registries: ['registry.example', 'cache.example'].map((host) => ({ host, url: registry.url })),
    allow_unlisted_registries: false,
    ...settings,
    console: { addr: '127.0.0.1:0', ...settings.console },
  };
  const config = await configFrom(values);
  const log = [];
  const logger = createLogger(config.log, { write: (line) => log.push(line) });
  const site = await startConsole(config, logger);
  const database = await openDatabase(config);
  const { db } = database;
  const registries = connectRegistries(config, { isTrusted: async () => false });
  const replicas = [];

  async function platformsOf(text) {
    const image = await findImage(db, named(text));
    return (image.candidate ?? image.current).platforms;
  }

  return {
    site,
    db,
    registry,
    log,
    values,
    query: testDatabase.query,
    platformsOf,
    stateOf: async ({ digest }) => (await loadPlatform(db, digest)).state,
    stub: (text) => recordStub(db, named(text), named(text).digest ?? named(text).tag, 1000),

    /** Another console on the same database. */
    async replica(console = {}) {
      replicas.push(
        await startConsole(await configFrom({ ...values, console: { addr: '127.0.0.1:0', ...console } }), logger),
      );
      return replicas.at(-1);
    },

    async add(text, manifest, selectors = null) {
      const name = named(text);
      registry.put(name.repository, name.tag, manifest);
      await observeImage({ db, config, registries, actor: SCANNER }, name, selectors);
      return manifest;
    },

    /** Stores a report as a worker would. */
    async scan(text, { digest }, report, databaseUpdatedAt = ADVISORIES) {
      const attempt = {
        image: { ...named(text), digest },
        actor: SCANNER,
        before: await loadPlatform(db, digest),
        force: false,
      };
      await recordScan(db, attempt, {
        body: Buffer.from(JSON.stringify(report)),
        table: JSON.stringify(report.Results ?? []),
        contents: readReport(report),
        note: null,
        trivyVersion: '0.74.0',
        databaseUpdatedAt,
      });
    },

    async decide(action, text, { digest }, more = {}) {
      const shown = [await loadPlatform(db, digest)];
      await giveVerdict(db, { action, image: named(text), shown, actor: REVIEWER, reason: null, ...more });
    },

    /** Makes it seem that a worker is running. It takes no job. */
    worker: (databaseUpdatedAt = null) =>
      reportWorker(db, {
        id: WORKER,
        host: 'sample',
        runner: 'binary',
        problem: null,
        trivyVersion: null,
        databaseUpdatedAt,
      }),

    /** Records an answer as a gateway would. */
    async request(
      event_type,
      text,
      manifest,
      { count = 1, client_ip = '192.0.2.10', user_agent = 'containerd/2.1.4', at = Date.now() } = {},
    ) {
      const name = named(text);
      const sightings = manifest ? await loadSightings(db, manifest.digest) : [];
      const image_id = sightings.find(({ repository }) => repository === name.repository)?.imageId ?? null;
      const tag_id = (await loadTag(db, name, name.digest ?? name.tag))?.id ?? null;
      const details = { ...name, digest: manifest?.digest ?? name.digest, method: 'GET', client_ip, user_agent };
      await recordGatewayEvents(db, [{ event_type, image_id, tag_id, actor: null, details, count, at }]);
    },

    async stop() {
      await Promise.all([site, ...replicas].map((each) => each.stop()));
      await Promise.all([database.close(), registries.close(), registry.stop()]);
    },
  };
}

export type World = Awaited<ReturnType<typeof startWorld>>;
