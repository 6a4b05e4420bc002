import type { RequestListener } from 'node:http';
import { PULL_EVENT_TYPES } from '@hermes/core';
import { type Db, loadLedgerSteps, loadLiveWorkers, loadQueueStats, loadQuotas, loadReviewBacklog } from '@hermes/db';
import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from 'prom-client';
import type { Metrics } from './metrics.ts';

const WAITING_STATES = ['queued', 'scanned', 'rescinded', 'voided', 'errored'];
const USUAL_STATUSES = [200, 401, 403, 404, 429, 500, 502, 503];

/** The metrics, and the listener that serves them at `/metrics`. */
export function createPrometheus(
  db: Db,
  reportsShared: () => Promise<boolean>,
): { metrics: Metrics; listener: RequestListener } {
  const registry = new Registry();
  const registers = [registry];
  collectDefaultMetrics({ register: registry });
  const counter = (name: string, help: string, labelNames: string[] = []): Counter =>
    new Counter({ name, help, labelNames, registers });
  const decisions = counter('hermes_decisions_total', 'Requests by what was decided.', ['decision']);
  const caches = counter('hermes_cache_requests_total', 'Look-ups in memory, on disk and in the cache registry.', [
    'cache',
    'result',
  ]);
  const upstreamErrors = counter('hermes_upstream_errors_total', 'Failed requests to registries.', ['kind']);
  const dropped = counter('hermes_events_dropped_total', 'Pull events that there was no room to keep.');
  const durations = new Histogram({
    name: 'hermes_request_duration_seconds',
    help: 'Time to answer a request, a blob to its last byte.',
    labelNames: ['route', 'status'],
    buckets: [0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.25, 1, 2.5, 10, 60],
    registers,
  });
  const readDatabase = databaseGauges(db, registry, reportsShared);

  // Prometheus sees no rise in a series that first appears at 1, so an alert would miss the first event.
  for (const decision of [...PULL_EVENT_TYPES, 'push', 'delete']) decisions.inc({ decision }, 0);
  for (const cache of ['memory', 'disk', 'registry'])
    for (const result of ['hit', 'miss']) caches.inc({ cache, result }, 0);
  for (const kind of ['unavailable', 'rate-limited', 'forbidden']) upstreamErrors.inc({ kind }, 0);
  for (const route of ['manifest', 'blob']) for (const status of USUAL_STATUSES) durations.zero({ route, status });

  return {
    metrics: {
      request: (route, status, seconds) => durations.observe({ route, status }, seconds),
      decision: (decision) => decisions.inc({ decision }),
      cache: (cache, hit) => caches.inc({ cache, result: hit ? 'hit' : 'miss' }),
      upstreamError: (kind) => upstreamErrors.inc({ kind }),
      eventDropped: () => dropped.inc(),
    },
    async listener(incoming, outgoing) {
      if (incoming.url?.split('?')[0] !== '/metrics') return void outgoing.writeHead(404).end();
      await readDatabase();
      outgoing.writeHead(200, { 'content-type': registry.contentType }).end(await registry.metrics());
    },
  };
}

/** What is read from the database at each scrape. While that is down the series are absent, not stale. */
function databaseGauges(db: Db, registry: Registry, reportsShared: () => Promise<boolean>): () => Promise<void> {
  const gauge = (name: string, help: string, labelNames: string[]): Gauge =>
    new Gauge({ name, help, labelNames, registers: [registry] });
  const up = gauge('hermes_database_up', 'Whether Postgres answered for this scrape.', []);
  const jobs = gauge('hermes_job_queue_depth', 'Jobs that wait for a worker.', ['queue']);
  const jobAge = gauge('hermes_job_queue_oldest_seconds', 'How long the oldest job has waited.', ['queue']);
  const pending = gauge('hermes_review_queue_depth', 'Images and stubs that wait for a scan or a person.', ['state']);
  const pendingAge = gauge('hermes_review_queue_oldest_seconds', 'How long the oldest has been in its state.', [
    'state',
  ]);
  const workers = gauge('hermes_workers', 'Live workers, by whether they can scan.', ['can_scan']);
  const advisoryAge = gauge(
    'hermes_vulnerability_database_age_seconds',
    "The age of each worker's vulnerability database.",
    ['worker'],
  );
  const quota = gauge('hermes_registry_quota_limit', 'Manifest downloads that a registry allows in its window.', [
    'registry',
    'login',
  ]);
  const quotaLeft = gauge('hermes_registry_quota_remaining', 'How many of them were left at its last answer.', [
    'registry',
    'login',
  ]);
  const ledgerAlarm = gauge('hermes_ledger_alarm', 'Whether a step of the last checkpoint failed.', ['step']);
  const ledgerAge = gauge('hermes_ledger_success_age_seconds', 'How long ago each step last succeeded.', ['step']);

  const load = () =>
    Promise.all([loadQueueStats(db), loadReviewBacklog(db), loadLiveWorkers(db), loadQuotas(db), loadLedgerSteps(db)]);

  return async () => {
    const read = await reportsShared()
      .then(async (reports) => (reports ? load() : ('left to another' as const)))
      .catch(() => 'down' as const);
    for (const each of [
      jobs,
      jobAge,
      pending,
      pendingAge,
      workers,
      advisoryAge,
      quota,
      quotaLeft,
      ledgerAlarm,
      ledgerAge,
    ])
      each.reset();
    up.set(read === 'down' ? 0 : 1);
    if (typeof read === 'string') return;
    const [queues, backlog, live, quotas, ledgerSteps] = read;
    ledgerAlarm.set({ step: 'checkpoint' }, 0);
    for (const { step, age, failure } of ledgerSteps) {
      ledgerAlarm.set({ step }, failure === null ? 0 : 1);
      if (age !== null) ledgerAge.set({ step }, age);
    }
    for (const { registry, login, limit, remaining } of quotas) {
      quota.set({ registry, login }, limit);
      quotaLeft.set({ registry, login }, remaining);
    }
    for (const { queue, depth, oldestSeconds } of queues) {
      jobs.set({ queue }, depth);
      jobAge.set({ queue }, oldestSeconds);
    }
    for (const state of WAITING_STATES) for (const each of [pending, pendingAge]) each.set({ state }, 0);
    for (const { state, depth, oldestSeconds } of backlog) {
      pending.set({ state }, depth);
      pendingAge.set({ state }, oldestSeconds);
    }
    for (const able of [true, false])
      workers.set({ can_scan: String(able) }, live.filter(({ runner }) => (runner !== null) === able).length);
    for (const { host, databaseUpdatedAt } of live) {
      if (databaseUpdatedAt !== null)
        advisoryAge.set({ worker: host }, (Date.now() - databaseUpdatedAt.getTime()) / 1000);
    }
  };
}
