import { parseStates, SEVERITIES } from '@hermes/core';
import { loadNextInQueue, loadQueue, QUEUE_SORTS, type QueueFilter, type QueueRow, STATES_TO_REVIEW } from '@hermes/db';
import type { Context } from '../context.ts';
import { imageLink, linkTo, type Query, redirectTo } from '../http/links.ts';
import { choiceParam, textParam } from '../http/query.ts';

const ONLY = ['flagged', 'expiring'] as const;

/** The filter in the address. `only` names the list of flagged or of expiring images. */
export function queueFilter(c: Context, only: QueueFilter['only']): QueueFilter {
  const state = only === undefined ? textParam(c, 'state') : 'all';
  return {
    dismissed: state === 'dismissed' ? 'only' : undefined,
    states: state === '' || state === 'dismissed' ? STATES_TO_REVIEW : state === 'all' ? [] : parseStates([state]),
    search: textParam(c, 'q'),
    severity: choiceParam(c, 'severity', SEVERITIES),
    sort: choiceParam(c, 'sort', QUEUE_SORTS),
    only,
  };
}

function filterQuery(c: Context): Query {
  return Object.fromEntries(['state', 'q', 'severity', 'sort'].map((key) => [key, textParam(c, key)]));
}

/** A row's page. `from` holds the filter and the row's place in it, which "Next" goes on from. */
export function rowLink(c: Context, row: QueueRow, only: QueueFilter['only']): string {
  return imageLink(
    { ...row, digest: row.tag === null ? row.root : null },
    {
      version: row.tag && row.digest && row.root,
      platform: row.digest !== row.root ? row.digest : null,
      from: linkTo('next', { ...filterQuery(c), only, after: row.cursor }).split('?')[1],
    },
  );
}

/** Goes to the next image under the same filter. After the last one, it goes back to the list. */
export async function nextInQueue(c: Context): Promise<Response> {
  const { db } = c.var.site;
  const [only, after] = [choiceParam(c, 'only', ONLY), textParam(c, 'after')];
  const filter = queueFilter(c, only);
  const row = after ? await loadNextInQueue(db, filter, after) : (await loadQueue(db, filter, { limit: 1 })).rows[0];
  return redirectTo(c, row ? rowLink(c, row, only) : linkTo(only ?? '', filterQuery(c)));
}
