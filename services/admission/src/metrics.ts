import type { Config } from '@hermes/config';
import { RUNNING_STATUSES } from '@hermes/core';
import { type Db, loadClusters } from '@hermes/db';
import { loadRunningTotals } from '@hermes/review';
import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from 'prom-client';

const HOOKS = ['mutate', 'validate'] as const;
const RESULTS = ['allowed', 'patched', 'warned', 'denied', 'failed'] as const;
export type Hook = (typeof HOOKS)[number];
export type ReviewResult = (typeof RESULTS)[number];

export interface Metrics {
  review(hook: Hook, result: ReviewResult, seconds: number): void;
  certificate(validUntil: Date): void;
  scrape(): Promise<{ type: string; body: string }>;
}

export function createMetrics(config: Config, db: Db): Metrics {
  const registry = new Registry();
  const registers = [registry];
  if (config.admission.metrics_addr !== null) collectDefaultMetrics({ register: registry });
  const reviews = new Counter({
    name: 'hermes_admission_reviews_total',
    help: 'Reviews by their result.',
    labelNames: ['hook', 'result'],
    registers,
  });
  const durations = new Histogram({
    name: 'hermes_admission_review_duration_seconds',
    help: 'Time to decide a review.',
    labelNames: ['hook'],
    buckets: [0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.25, 1, 2.5, 5],
    registers,
  });
  for (const hook of HOOKS) {
    durations.zero({ hook });
    for (const result of RESULTS) reviews.inc({ hook, result }, 0);
  }
  const expiry = new Gauge({
    name: 'hermes_admission_certificate_expiry_timestamp_seconds',
    help: "When the webhook's certificate expires.",
    registers,
  });
  // Absent without TLS: a zero would read as long expired.
  expiry.remove();
  const readInventory = inventoryGauges(config, db, registry);

  return {
    review(hook, result, seconds) {
      reviews.inc({ hook, result });
      durations.observe({ hook }, seconds);
    },
    certificate: (validUntil) => expiry.set(validUntil.getTime() / 1000),
    async scrape() {
      if (config.inventory.clusters.length > 0) await readInventory();
      return { type: registry.contentType, body: await registry.metrics() };
    },
  };
}

/** Read from the database at each scrape, so every replica gives the same. While that is down the series are absent. */
function inventoryGauges(config: Config, db: Db, registry: Registry): () => Promise<void> {
  const gauge = (name: string, help: string, labelNames: string[]): Gauge =>
    new Gauge({ name, help, labelNames, registers: [registry] });
  const synced = gauge('hermes_inventory_last_sync_timestamp_seconds', 'When a cluster was last seen; 0 if never.', [
    'cluster',
  ]);
  const containers = gauge('hermes_inventory_containers', 'Containers that have started, by status.', [
    'cluster',
    'status',
  ]);
  return async () => {
    const read = await Promise.all([loadClusters(db), loadRunningTotals(db, config)]).catch(() => null);
    synced.reset();
    containers.reset();
    if (read === null) return;
    const [clusters, running] = read;
    for (const { name: cluster } of config.inventory.clusters) {
      synced.set({ cluster }, (clusters.find(({ name }) => name === cluster)?.syncedAt?.getTime() ?? 0) / 1000);
      for (const status of RUNNING_STATUSES) containers.set({ cluster, status }, 0);
      for (const each of running)
        if (each.cluster === cluster && each.started) containers.inc({ cluster, status: each.status }, each.pods);
    }
  };
}
