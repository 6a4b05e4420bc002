import { formatImage, HermesError, type ImageName } from '@hermes/core';
import {
  dropRequests,
  loadQueue,
  loadRequests,
  recordEvent,
  reviewTransaction,
  STATES_TO_REVIEW,
  storeDismissal,
} from '@hermes/db';
import type { Review } from '../context.ts';
import { tidyReason } from '../verdicts/rules.ts';

// A tag has three rows at most, but any number of tags may lead to one digest.
const MAX_ROWS = 1000;

export interface DismissalResult {
  /** `unchanged`: it was dismissed already. */
  readonly result: 'dismissed' | 'unchanged';
  /** Whose requests it closed. */
  readonly requesters: readonly string[];
}

/** Takes a name off the queue until someone asks for it again. Its state stays as it is, so it is still refused. */
export function dismissImage(
  { db, actor }: Pick<Review, 'db' | 'actor'>,
  name: ImageName,
  given: string | null,
): Promise<DismissalResult> {
  const reason = tidyReason(given);
  return reviewTransaction(db, async (tx) => {
    const { rows } = await loadQueue(tx, { states: STATES_TO_REVIEW, name, dismissed: 'also' }, { limit: MAX_ROWS });
    if (rows.length === 0) throw new HermesError(`${formatImage(name)} is not in the review queue`);
    const listed = rows.filter(({ dismissed }) => !dismissed);
    const requesters = new Set<string>();
    for (const { registry, repository, tag, root, state } of listed) {
      const image = { registry, repository, tag, digest: root };
      const closed = (await loadRequests(tx, image)).map(({ requestedBy }) => requestedBy);
      await dropRequests(tx, image);
      await storeDismissal(tx, image, actor.name, reason);
      await recordEvent(tx, { type: 'dismiss', actor, image, details: { state, reason, requesters: closed } });
      for (const requester of closed) requesters.add(requester);
    }
    return { result: listed.length === 0 ? 'unchanged' : 'dismissed', requesters: [...requesters] };
  });
}
