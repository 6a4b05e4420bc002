import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from '@hermes/config';
import { messageOf, type PodNaming, printableLine } from '@hermes/core';
import { claimCluster, type Db, releaseCluster, storePodChanges } from '@hermes/db';
import { followPods } from './follow.ts';
import type { ClusterSettings } from './kubeconfig.ts';
import { Kubernetes } from './kubernetes.ts';
import { PendingChanges } from './pending.ts';

export interface Watcher {
  readonly cluster: ClusterSettings;
  readonly db: Db;
  readonly naming: PodNaming;
  readonly logger: Logger;
  readonly signal: AbortSignal;
}

const WRITE_INTERVAL_MS = 250;
// Well within the lease, which lasts 30 seconds.
const RENEW_INTERVAL_MS = 5000;
const CLAIM_INTERVAL_MS = 1000;
const MAX_BACKOFF_MS = 30_000;

/** Keeps one cluster's inventory until `signal` aborts. Of the replicas that try, the one with the lease does the work. */
export async function watchCluster(watcher: Watcher): Promise<void> {
  const { cluster, db, logger, signal } = watcher;
  let failures = 0;
  while (!signal.aborted) {
    const began = performance.now();
    try {
      const lease = await claimCluster(db, cluster.name);
      if (lease !== null) await watchWhileLeased(watcher, lease);
      failures = 0;
    } catch (error) {
      failures = performance.now() - began > 4 * MAX_BACKOFF_MS ? 1 : failures + 1;
      logger.error({ cause: messageOf(error) }, 'the cluster could not be watched');
    }
    await sleep(Math.min(CLAIM_INTERVAL_MS * 2 ** failures, MAX_BACKOFF_MS), null, { signal }).catch(() => {});
  }
}

/** Begins with a whole list, so whatever an earlier watcher missed is made good. */
async function watchWhileLeased(
  { cluster, db, naming, logger, signal: stopping }: Watcher,
  first: string,
): Promise<void> {
  const ended = new AbortController();
  const signal = AbortSignal.any([stopping, ended.signal]);
  const pending = new PendingChanges();
  let lease: string | null = first;
  let failure: unknown = null;
  const fail = (error: unknown): void => {
    if (!signal.aborted) failure = error;
    ended.abort();
  };

  const read = async (): Promise<never> =>
    followPods({ kubernetes: new Kubernetes(cluster, signal), pending, naming, logger, signal });
  async function write(): Promise<void> {
    for (let renewAt = performance.now() + RENEW_INTERVAL_MS; lease !== null; ) {
      await sleep(WRITE_INTERVAL_MS, null, { signal });
      if (pending.isEmpty && performance.now() < renewAt) continue;
      lease = await storePodChanges(db, cluster.name, lease, pending.take());
      renewAt = performance.now() + RENEW_INTERVAL_MS;
    }
    logger.warn('the lease on the cluster was lost');
    ended.abort();
  }

  await Promise.all([read().catch(fail), write().catch(fail)]);
  const cause = failure === null ? null : printableLine(messageOf(failure));
  // If the database is down, the lease runs out by itself.
  if (lease !== null) await releaseCluster(db, cluster.name, lease, cause).catch(() => {});
  if (failure !== null) throw failure;
}
