import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '@hermes/core';
import { DatabaseError, type JobKind, type JobTaker, type TakenJob } from '@hermes/db';
import { TrivyUnavailableError } from '../trivy/errors.ts';
import { Alarm } from './alarm.ts';
import type { Complain } from './troubles.ts';
import type { Handler } from './worker.ts';

// New jobs are announced. Those that were put off, or taken from a dead worker, are not.
const POLL_INTERVAL = 2000;
const HEARTBEAT = 4000;

export interface LaneOptions<Kind extends JobKind> {
  readonly kind: Kind;
  readonly atOnce: number;
  readonly handle: Handler<Kind>;
  /** While false, the jobs are left to other workers. */
  isOpen?(): boolean;
}

export interface Lane {
  readonly kind: JobKind;
  wake(): void;
  /** Ends once `stopping` has, and the jobs in hand are finished or handed back. */
  run(taker: JobTaker, stopping: AbortSignal, complain: Complain): Promise<void>;
}

/** Works through one queue. */
export function createLane<Kind extends JobKind>({ kind, atOnce, handle, isOpen }: LaneOptions<Kind>): Lane {
  const alarm = new Alarm();

  async function run(taker: JobTaker, stopping: AbortSignal, complain: Complain): Promise<void> {
    const running = new Set<Promise<void>>();
    const failed = (error: unknown): void => complain(`run a ${kind} job`, error);
    while (!stopping.aborted) {
      const job = running.size < atOnce && isOpen?.() !== false && (await taker.take(kind).catch(failed));
      if (!job) {
        await alarm.sleep(POLL_INTERVAL, stopping);
        continue;
      }
      const work: Promise<void> = runJob(job, handle, stopping, failed).finally(() => {
        running.delete(work);
        alarm.ring();
      });
      running.add(work);
    }
    await Promise.all(running);
  }

  return { kind, wake: () => alarm.ring(), run };
}

async function runJob<Kind extends JobKind>(
  job: TakenJob<Kind>,
  handle: Handler<Kind>,
  stopping: AbortSignal,
  failed: (error: unknown) => void,
): Promise<void> {
  const lost = new AbortController();
  const signal = AbortSignal.any([stopping, lost.signal]);
  const heartbeat = setInterval(() => job.keepAlive().then((held) => held || lost.abort(), failed), HEARTBEAT);
  let settle: () => Promise<void>;
  try {
    signal.throwIfAborted();
    const ending = await handle(job, signal);
    if (ending === 'done') settle = () => job.complete();
    else if ('deferFor' in ending) settle = () => job.defer(ending.deferFor, ending.counts);
    else settle = () => ('failed' in ending ? job.fail(ending.failed) : job.postpone(ending.later, ending.delay));
  } catch (error) {
    const blameless = signal.aborted || isOutage(error) || error instanceof TrivyUnavailableError;
    if (!blameless) failed(error);
    settle = () => (blameless ? job.handBack() : job.fail(messageOf(error)));
  }
  await outlastOutage(settle, stopping).catch(failed);
  clearInterval(heartbeat);
}

function isOutage(error: unknown): boolean {
  return error instanceof DatabaseError && error.outage;
}

async function outlastOutage(write: () => Promise<void>, stopping: AbortSignal): Promise<void> {
  for (;;) {
    try {
      return await write();
    } catch (error) {
      if (!isOutage(error) || stopping.aborted) throw error;
      await sleep(1000);
    }
  }
}
