import { setTimeout as sleep } from 'node:timers/promises';
import {
  claimReceiver,
  countDeliveriesAhead,
  type Db,
  type Jobs,
  loadReceiverPause,
  releaseReceiver,
} from '@hermes/db';
import { POST_TIMEOUT_MS } from './post.ts';
import type { Target } from './targets.ts';

// Slack takes one message a second.
const SLACK_INTERVAL_MS = 1000;
// A job that has longer to wait goes back to the queue, so that it holds up no other webhook.
const MAX_WAIT_MS = 3000;
const POLL_INTERVAL_MS = 100;
// The longest that the queue itself waits between two tries.
const MAX_PAUSE_MS = 4 * 3_600_000;

/** Gives 0 once the job may post, or else the milliseconds after which to ask again. Slack gets its events in order. */
export async function awaitTurn(db: Db, target: Target, job: Jobs['webhook'], signal: AbortSignal): Promise<number> {
  if (target.format !== 'slack') return loadReceiverPause(db, target.receiver);
  const deadline = Date.now() + MAX_WAIT_MS;
  for (;;) {
    const ahead = await countDeliveriesAhead(db, job);
    if (ahead === 0 && (await claimReceiver(db, target.receiver, POST_TIMEOUT_MS + 5000))) return 0;
    const pause = await loadReceiverPause(db, target.receiver);
    const wait = Math.max(pause + ahead * SLACK_INTERVAL_MS, POLL_INTERVAL_MS);
    if (Date.now() + wait > deadline) return wait;
    await sleep(Math.max(pause, POLL_INTERVAL_MS), null, { signal });
  }
}

/** `retryAfter` is in seconds, and holds for every event that goes to this receiver. Gives the pause in milliseconds. */
export async function endTurn(db: Db, target: Target, retryAfter: number | null): Promise<number> {
  const asked = retryAfter === null ? 0 : Math.min(Math.max(retryAfter, 1) * 1000, MAX_PAUSE_MS);
  const pause = Math.max(asked, target.format === 'slack' ? SLACK_INTERVAL_MS : 0);
  if (pause > 0) await releaseReceiver(db, target.receiver, pause);
  return pause;
}
