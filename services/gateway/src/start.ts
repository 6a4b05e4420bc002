import { setTimeout as sleep } from 'node:timers/promises';
import type { Config, Logger, Service } from '@hermes/config';
import { listenOn } from '@hermes/config/listen';
import {
  type Database,
  expireApprovals,
  loadDirectory,
  loadRestoredPins,
  loadTokenKey,
  openDatabase,
  openReporterElection,
  openVersionReader,
  recordGatewayEvents,
} from '@hermes/db';
import { type BlobName, collectBuffersWithHeap } from '@hermes/registry';
import { connectRegistries, EventBatcher, findRuleWarnings, quotaRecorder, StubBudget } from '@hermes/review';
import { Sealer } from './access/sealer.ts';
import { createListener } from './app.ts';
import { BlobCache } from './blob-cache/cache.ts';
import { refuseTooManyStubs } from './decide/refusals.ts';
import { Anchors } from './facts/anchors.ts';
import { Changes } from './facts/changes.ts';
import { Knowledge } from './facts/knowledge.ts';
import { Memory } from './facts/memory.ts';
import { VersionClock } from './facts/version-clock.ts';
import { type Gateway, UPSTREAM_TIMEOUT } from './gateway.ts';
import { logEvents } from './record/event-log.ts';
import { type Metrics, NO_METRICS } from './record/metrics.ts';
import { Background } from './tasks/background.ts';
import { Prefetcher } from './tasks/prefetch.ts';
import { Recent } from './tasks/recent.ts';
import { Turns } from './tasks/turns.ts';

export interface RunningGateway extends Service {
  readonly url: string;
  /** Gives the blob cache a file that this process has downloaded anyway. It never fails, and entitles no repository. */
  offerBlob(blob: BlobName & { readonly path: string }): Promise<void>;
}

const DATABASE_TIMEOUT = 5000;
// A check costs as much as several pulls that miss the memory.
const CHECKS_PER_SECOND = 50;
const LARGE_CHECKS_AT_ONCE = 3;
const AUDIT_WARNING = 'AUDIT MODE is on: hermes serves unapproved images, and only records what it would have refused';

export async function startGateway(config: Config, logger: Logger): Promise<RunningGateway> {
  collectBuffersWithHeap();
  // Parts are stopped in the reverse of the order in which they start, also when a later one fails to.
  await using parts = new AsyncDisposableStack();
  const database = await openDatabase(config, { name: 'hermes-gateway', timeout: DATABASE_TIMEOUT });
  parts.defer(() => database.close());
  for (const { message, fix } of await findRuleWarnings(database.db, config)) logger.warn({ fix }, message);
  let prefetcher: Prefetcher | null = null;
  const eventLog = await logEvents(database, logger, (event) => prefetcher?.hear(event));
  parts.defer(() => eventLog.close());
  const metrics = await startMetrics(config, database, parts);
  const events = new EventBatcher((batch) => recordGatewayEvents(database.db, batch), logger, metrics.eventDropped);
  parts.defer(() => events.close());

  const versions = openVersionReader(database, DATABASE_TIMEOUT);
  parts.defer(() => versions.close());
  const changes = new Changes(versions);
  const clock = new VersionClock(() => changes.read(), {
    onDown: (error) => logger.error({ cause: error.message }, 'the database is down'),
    onUp: () => logger.info('the database is back'),
  });
  const memory = new Memory(clock, changes, config.server.db_outage_grace);
  const knowledge = new Knowledge(config, { database, memory, metrics, directory: await loadDirectory(database.db) });
  const registries = connectRegistries(config, {
    isTrusted: async (registry) => knowledge.lastDirectory.trusted.has(registry),
    cacheLocations: async () => knowledge.lastDirectory.caches,
    timeout: UPSTREAM_TIMEOUT,
    onError: ({ kind }) => kind !== 'not-found' && kind !== 'denied' && metrics.upstreamError(kind),
    onQuota: quotaRecorder(database.db, config),
  });
  parts.defer(() => registries.close());
  const background = new Background(logger);
  parts.defer(() => background.stop());
  const checks = new Background(logger, CHECKS_PER_SECOND);
  parts.defer(() => checks.stop());

  const gateway: Gateway = {
    ...{ config, logger, database, registries, knowledge, events, metrics, background, checks },
    anchors: new Anchors(database.db),
    sealer: await Sealer.create(await loadTokenKey(database.db)),
    largeChecks: new Turns(LARGE_CHECKS_AT_ONCE),
    recent: new Recent(),
    stubBudget: new StubBudget(config.limits.stubs_per_minute, (seconds) => refuseTooManyStubs(config, seconds)),
    blobCache: config.server.mode === 'audit' ? null : await BlobCache.open(config.server.blob_cache, logger),
  };
  if (config.server.blob_cache.prefetch && gateway.blobCache !== null)
    prefetcher = parts.adopt(new Prefetcher(gateway, gateway.blobCache), (started) => started.stop());
  await gateway.anchors.refresh();
  keepHouse(gateway, memory);
  for (const pin of await loadRestoredPins(database.db)) logger.warn(pin, 'the upgrade moved a pin back');
  const server = await listenOn(
    { key: 'server.addr', address: config.server.addr, tls: { key: 'server.tls', files: config.server.tls, logger } },
    createListener(gateway),
  );
  parts.defer(() => server.drain());
  logger.info({ url: server.url, mode: config.server.mode }, 'the gateway is listening');

  const running = parts.move();
  return {
    url: server.url,
    offerBlob: async (blob) => gateway.blobCache?.offer(blob, blob.path),
    stop: () => running.disposeAsync(),
  };
}

async function startMetrics(config: Config, database: Database, parts: AsyncDisposableStack): Promise<Metrics> {
  const address = config.server.metrics_addr;
  if (address === null) return NO_METRICS;
  const election = parts.adopt(openReporterElection(database), (opened) => opened.close());
  const reportsShared = config.server.shared_metrics === 'one' ? election.wins : async () => true;
  const { metrics, listener } = (await import('./record/prometheus.ts')).createPrometheus(database.db, reportsShared);
  const server = await listenOn({ key: 'server.metrics_addr', address }, listener);
  parts.defer(() => server.drain());
  return metrics;
}

function keepHouse({ anchors, background, config, database, knowledge, logger }: Gateway, memory: Memory): void {
  const { signal } = background;
  const every = async (interval: number, chore: () => Promise<unknown>): Promise<void> => {
    while (!signal.aborted) {
      // They fail only with the database, which the version clock reports.
      await chore().catch(() => {});
      await sleep(interval, null, { signal }).catch(() => {});
    }
  };
  void every(5000, () => expireApprovals(database.db));
  void every(2000, () => anchors.refresh());
  if (config.server.db_outage_grace > 0) void every(250, () => memory.refresh());
  if (config.server.mode === 'audit') {
    void every(1000, async () => knowledge.directory(await knowledge.now()));
    void every(300_000, async () => logger.warn(AUDIT_WARNING));
  }
}
