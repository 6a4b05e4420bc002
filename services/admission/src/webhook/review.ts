import { messageOf } from '@hermes/core';
import { DatabaseError } from '@hermes/db';
import type { Hook, ReviewResult } from '../metrics.ts';
import { mutate } from './mutate.ts';
import type { AdmissionAnswer, AdmissionRequest } from './request.ts';
import { isEnforced, validate } from './validate.ts';
import type { Webhook } from './webhook.ts';

// Under the API server's five seconds, so that the user reads the cause and not a time-out.
const DEADLINE_MS = 4000;

/** Answers one review. A pod whose images cannot be checked is denied. */
export async function review(
  webhook: Webhook,
  hook: Hook,
  request: AdmissionRequest,
  address: string,
): Promise<AdmissionAnswer> {
  const { logger, metrics } = webhook;
  const { kind, namespace, name, user, dryRun } = request;
  const line = { kind, namespace, name, user, dry_run: dryRun };
  const began = performance.now();
  let answer: AdmissionAnswer;
  let result: ReviewResult;
  try {
    answer = await withinDeadline(hook === 'mutate' ? mutate(webhook, request) : validate(webhook, request, address));
    result = resultOf(answer);
    if (result === 'denied') logger.info({ ...line, why: answer.denial?.message }, 'a pod was denied');
    if (result === 'warned')
      logger.info({ ...line, why: answer.warnings }, `a ${request.subject} was admitted with a warning`);
  } catch (error) {
    const outage = error instanceof DatabaseError && error.outage;
    logger.error({ ...line, ...(outage ? { cause: messageOf(error) } : { err: error }) }, 'a review failed');
    const cause = outage
      ? 'its database is not answering. Try again shortly'
      : "it met an error. See the webhook's log";
    const message = `hermes could not check the images, as ${cause}`;
    answer = isEnforced(webhook, request)
      ? { denial: { code: 503, reason: 'ServiceUnavailable', message } }
      : { warnings: [message] };
    result = 'failed';
  }
  metrics.review(hook, result, (performance.now() - began) / 1000);
  return answer;
}

function resultOf({ denial, warnings = [], patch = [] }: AdmissionAnswer): ReviewResult {
  if (denial !== undefined) return 'denied';
  return warnings.length > 0 ? 'warned' : patch.length > 0 ? 'patched' : 'allowed';
}

function withinDeadline<Result>(work: Promise<Result>): Promise<Result> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(
      () => reject(new DatabaseError('The database did not answer in time', { outage: true })),
      DEADLINE_MS,
    );
    void work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
