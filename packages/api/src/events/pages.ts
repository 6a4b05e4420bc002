import { setTimeout as sleep } from 'node:timers/promises';
import { DatabaseError, type Db, type EventFilter, followEvents, loadEvents, type StoredEvent } from '@hermes/db';
import type { Context } from '../context.ts';
import { UnreachableError } from '../errors.ts';

const PAGE_SIZE = 2000;
const RETRY_DELAY = 1000;
/** The most that a server holds for a caller who does not read. */
const MOST_UNREAD = 20_000;

type Pages = AsyncGenerator<readonly StoredEvent[]>;

/** The last `limit` events that `counts` accepts, or all events, the oldest first. */
export async function* pastEvents(
  { db, signal }: Context,
  filter: EventFilter,
  limit: number | null,
  counts: (event: StoredEvent) => boolean,
): Pages {
  if (limit === 0) return;
  if (limit !== null) {
    yield (await loadEvents(db, filter, { limit }, counts)).rows.toReversed();
    return;
  }
  let cursor: string | null = null;
  do {
    signal.throwIfAborted();
    const page = await loadEvents(db, filter, { limit: PAGE_SIZE, order: 'oldest', cursor });
    yield page.rows;
    cursor = page.next;
  } while (cursor !== null);
}

/** The past events and then each new one, once. Listening begins first, so that none falls between the two. */
export async function* followedEvents(
  { db, database, signal, local }: Context,
  filter: EventFilter,
  past: Pages,
): Pages {
  const arrived: StoredEvent[] = [];
  let lost = false;
  let wake = (): void => {};
  signal.addEventListener('abort', () => wake());
  const listener = await followEvents(database, (event) => {
    lost ||= local === null && arrived.length >= MOST_UNREAD;
    if (!lost) arrived.push(event);
    wake();
  });
  try {
    const shown = new Set<number>();
    for await (const page of past) {
      for (const { id } of page) shown.add(id);
      yield page;
    }
    while (!signal.aborted) {
      if (lost && arrived.length === 0) throw new UnreachableError('events came faster than they were read');
      if (arrived.length === 0) await new Promise<void>((resolve) => (wake = resolve));
      const batch = arrived.splice(0, PAGE_SIZE).filter(({ id }) => !shown.delete(id));
      if (batch.length > 0) yield await matching(db, filter, batch, signal);
    }
  } finally {
    await listener.close();
  }
}

/** Only the database can say which events belong to a tag. */
async function matching(
  db: Db,
  filter: EventFilter,
  batch: readonly StoredEvent[],
  signal: AbortSignal,
): Promise<readonly StoredEvent[]> {
  const ids = batch.map(({ id }) => id);
  const since = new Date(
    Math.max(Number(filter.since ?? 0), Math.min(...batch.map(({ createdAt }) => createdAt.getTime()))),
  );
  for (;;) {
    try {
      return (await loadEvents(db, { ...filter, ids, since }, { limit: PAGE_SIZE, order: 'oldest' })).rows;
    } catch (error) {
      if (!(error instanceof DatabaseError && error.outage)) throw error;
      await sleep(RETRY_DELAY, null, { signal });
    }
  }
}
