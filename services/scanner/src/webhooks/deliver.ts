import { loadPostedEvent, type TakenJob } from '@hermes/db';
import type { Ending, Worker } from '../worker/worker.ts';
import { messageFor } from './message.ts';
import { awaitTurn, endTurn } from './pace.ts';
import type { Webhooks } from './post.ts';
import { slackMessage } from './slack.ts';

const GONE = 410;
// So many answers with `Retry-After` use up none of a delivery's tries.
const MAX_THROTTLED = 20;

export async function deliver(
  { db, config, logger }: Worker,
  webhooks: Webhooks,
  job: TakenJob<'webhook'>,
  signal: AbortSignal,
): Promise<Ending<'webhook'>> {
  const target = webhooks.targets.find(({ id }) => id === job.data.target);
  // While a new configuration rolls out, another worker may have it.
  if (target === undefined) return { failed: 'this worker has no such webhook' };
  const event = await loadPostedEvent(db, job.data.event);
  if (event === null) return 'done';

  const message = messageFor(event, config.console.url);
  const body = JSON.stringify(target.format === 'slack' ? slackMessage(message) : message);
  const wait = await awaitTurn(db, target, job.data, signal);
  if (wait > 0) return { later: job.data, delay: wait };
  const id = `evt_${event.id}_${event.createdAt.getTime()}`;
  const { status, failure, retryAfter } = await webhooks.post(target, id, body, signal);
  // A failure to store the pause must not have a delivered event posted again.
  const pause = await endTurn(db, target, retryAfter).catch(() => null);
  if (failure === null) return 'done';

  const { throttled = 0 } = job.data;
  const waits = retryAfter !== null && pause !== null && throttled < MAX_THROTTLED;
  const about = { webhook: target.label, event_id: event.id, event_type: event.type, error: failure };
  if (status === GONE || (job.isLastTry && !waits)) logger.error(about, 'a webhook was not delivered, and is given up');
  else logger.warn(about, 'a webhook was not delivered, and will be tried again');
  if (status === GONE) return 'done';
  return waits ? { later: { ...job.data, throttled: throttled + 1 }, delay: pause } : { failed: failure };
}
