import {
  dropPullEvents,
  dropStubsUnaskedSince,
  dropWorkerRemains,
  expireApprovals,
  packPullEvents,
  resumeScansAwaitingJava,
  trimScanCache,
} from '@hermes/db';
import { sweepScratch } from '../layout/index.ts';
import { scratchRoot } from '../scan/assess.ts';
import { Alarm } from '../worker/alarm.ts';
import type { Complain } from '../worker/troubles.ts';
import type { Worker } from '../worker/worker.ts';
import { lookAtPolicy, warnOfExpiries } from './decisions.ts';
import {
  markIdleImages,
  queueForgottenNames,
  queueForgottenScans,
  queueRescans,
  queueWantedVoided,
  watchAdvisories,
} from './queueing.ts';

const SECOND = 1000;
const MINUTE = 60 * SECOND;
const STUB_LIFETIME = 30 * 24 * 60 * MINUTE;
const EVENTS_AT_ONCE = 10_000;

/** Work that every worker does now and then. Any number may do it at once. */
export interface Chore {
  readonly doing: string;
  readonly every: number;
  /** Brings the next run forward. */
  readonly alarm?: Alarm;
  /** Gives 'more' if it stopped at the end of a batch, and is then run again at once. */
  run(): Promise<unknown>;
}

export function choresOf(worker: Worker): Chore[] {
  const { db, config, keeper } = worker;
  const { retention } = config.events;
  const tidyPulls = async (): Promise<unknown> => {
    const keptSince = new Date(Math.max(0, Date.now() - retention));
    const dropped = await dropPullEvents(db, keptSince, EVENTS_AT_ONCE);
    const packed = await packPullEvents(db, keptSince, EVENTS_AT_ONCE);
    return Math.max(dropped, packed) === EVENTS_AT_ONCE && 'more';
  };
  return [
    { doing: 'end approvals', every: SECOND, run: () => expireApprovals(db) },
    { doing: 'apply policy', every: SECOND, run: () => lookAtPolicy(worker) },
    { doing: 'warn of expiries', every: SECOND, run: () => warnOfExpiries(worker) },
    {
      doing: 'queue rescans',
      every: within(config.scanner.rescan_interval, 5 * SECOND),
      run: () => queueRescans(worker),
    },
    { doing: 'look for new advisories', every: 2 * SECOND, run: watchAdvisories(worker) },
    {
      doing: 'resume scans that wait for the Java database',
      every: 2 * SECOND,
      run: async () => (await keeper.hasJavaDatabase()) && resumeScansAwaitingJava(db),
    },
    { doing: 'look for idle images', every: 5 * SECOND, run: () => markIdleImages(worker) },
    { doing: 'look for unresolved names', every: 5 * SECOND, run: () => queueForgottenNames(worker) },
    { doing: 'look for unscanned images', every: 5 * SECOND, run: () => queueForgottenScans(worker) },
    {
      doing: 'look for voided images',
      every: within(config.server.tag_check_interval, MINUTE),
      run: () => queueWantedVoided(worker),
    },
    { doing: 'pack and drop old pull events', every: within(retention, 10 * MINUTE), run: tidyPulls },
    {
      doing: 'drop old stubs',
      every: 10 * MINUTE,
      run: () => dropStubsUnaskedSince(db, new Date(Date.now() - STUB_LIFETIME)),
    },
    { doing: 'trim the scan cache', every: 10 * MINUTE, run: () => trimScanCache(db, config.scanner.cache_size) },
    { doing: 'drop old results', every: MINUTE, run: () => dropWorkerRemains(db) },
    {
      doing: 'clear up after dead workers',
      every: 15 * SECOND,
      run: () => sweepScratch(scratchRoot(config)).then(() => keeper.sweep()),
    },
  ];
}

/** Often enough for a configured interval to be kept, however short it is. */
export function within(interval: number, longest: number): number {
  return Math.min(Math.max(interval / 4, SECOND / 2), longest);
}

export async function repeat(chore: Chore, stopping: AbortSignal, complain: Complain): Promise<void> {
  const { doing, every, alarm = new Alarm() } = chore;
  while (!stopping.aborted) {
    const outcome = await chore.run().catch((error: unknown) => complain(doing, error));
    await alarm.sleep(outcome === 'more' ? 0 : every, stopping);
  }
}
