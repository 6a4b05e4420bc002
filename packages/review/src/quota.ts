import type { Config } from '@hermes/config';
import { DOCKER_HUB } from '@hermes/core';
import { type Db, type QuotaReading, storeQuota } from '@hermes/db';
import type { Quota, RegistryClientOptions } from '@hermes/registry';
import { isListed } from './upstream.ts';

/** The part of a quota that background work leaves to what is more urgent. A reviewer's request may use it all. */
const RESERVES = {
  /** A look at signatures that no rule waits for. */
  signatures: 0.5,
  /** A tag that hermes knows has moved. Its pin is served meanwhile. */
  'moved tag': 0.2,
  /** A pull was refused, and its image is yet to be fetched for review. */
  'new name': 0.1,
};
const REWRITE_AFTER_MS = 60_000;

type BackgroundFetch = keyof typeof RESERVES;

/** How many manifest downloads that kind of work may still make. */
export function spareQuota({ limit, remaining }: Quota, work: BackgroundFetch): number {
  return remaining - Math.ceil(limit * RESERVES[work]);
}

/**
 * An `onQuota` that stores readings, one at a time, and makes no request wait. Anyone can have hermes dial an unlisted
 * host, so those are left out: they would fill the table and the metrics.
 */
export function quotaRecorder(db: Db, config: Config): NonNullable<RegistryClientOptions['onQuota']> {
  const last = new Map<string, { remaining: number; at: number }>();
  const unwritten = new Map<string, QuotaReading>();
  let writing = false;

  async function write(): Promise<void> {
    writing = true;
    for (const [key, reading] of unwritten) {
      unwritten.delete(key);
      // The service reports an outage of the database by itself, and the next answer brings a new reading.
      await storeQuota(db, reading).catch(() => last.delete(key));
    }
    writing = false;
  }

  return (registry, { kind: login }, quota) => {
    if (login === 'caller' || !(registry === DOCKER_HUB || isListed(config, registry))) return;
    const key = `${registry} ${login}`;
    const before = last.get(key);
    if (before?.remaining === quota.remaining && Date.now() - before.at < REWRITE_AFTER_MS) return;
    last.set(key, { remaining: quota.remaining, at: Date.now() });
    unwritten.set(key, { registry, login, ...quota });
    if (!writing) void write();
  };
}

/** Why names wait, for whoever looks for them. */
export function deferralText(registry: string): string {
  return `${registry}'s quota of manifest downloads is low, and the rest is kept for reviewers. hermes goes on by itself as it refills`;
}
