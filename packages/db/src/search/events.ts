import { sql } from 'kysely';
import type { Db } from '../database.ts';
import { EVENT_COLUMNS, type StoredEvent } from '../events/follow.ts';
import {
  allOf,
  directionOf,
  type EventFilter,
  type EventPage,
  inPassing,
  MICROSECONDS,
  type PlacedEvent,
  pathsOf,
  placeCondition,
  subjectCondition,
  typesOf,
} from './event-filter.ts';
import { loadPackedEvents } from './packed-events.ts';

export type { EventFilter, EventPage };

export interface PagedEvents {
  readonly rows: readonly StoredEvent[];
  /** Null on the last page. */
  readonly next: string | null;
}

const SEARCH_PAGE_SIZE = 2000;

/** With `accepts`, the other events count for nothing: neither the page's length nor its cursor tells of them. */
export async function loadEvents(
  db: Db,
  filter: EventFilter,
  page: EventPage,
  accepts: (event: StoredEvent) => boolean = () => true,
): Promise<PagedEvents> {
  let rows: PlacedEvent[] = [];
  for (let part = page; ; ) {
    const found = await loadOneMore(db, filter, part);
    rows = rows.concat(found.filter(accepts));
    const end = found[part.limit];
    if (end === undefined || rows.length > page.limit) break;
    part = { ...page, limit: SEARCH_PAGE_SIZE, cursor: cursorAt(end) };
  }
  const last = rows.length > page.limit ? rows[page.limit - 1] : undefined;
  return {
    rows: rows.slice(0, page.limit).map(({ microseconds: _, ...event }) => event),
    next: last === undefined ? null : cursorAt(last),
  };
}

function cursorAt({ microseconds, id }: PlacedEvent): string {
  return `${microseconds}-${id}`;
}

/** A page, and the event after it if there is one. */
async function loadOneMore(db: Db, filter: EventFilter, page: EventPage): Promise<PlacedEvent[]> {
  const longer = { ...page, limit: page.limit + 1 };
  // In this order, an event that is packed meanwhile is found twice, and never missed.
  const loose = await loadLooseEvents(db, filter, longer);
  const packed = await loadPackedEvents(db, filter, longer, loose[page.limit]);
  const rows = [...new Map([...loose, ...packed].map((event) => [event.id, event])).values()];
  const sign = page.order === 'oldest' ? 1 : -1;
  rows.sort((a, b) => sign * (Number(a.microseconds) - Number(b.microseconds) || a.id - b.id));
  return rows.slice(0, longer.limit);
}

async function loadLooseEvents(db: Db, filter: EventFilter, page: EventPage): Promise<PlacedEvent[]> {
  const { image, sources = [] } = filter;
  const direction = directionOf(page);
  // "= any(array[…])" and the long "order by" tie each arm to an index that has both, however common its type seems.
  const condition = allOf([
    sql`e.event_type = any(array[wanted.type])`,
    sources.length > 0 && inPassing(sql`e.source = any(${sources})`),
    subjectCondition(filter),
    placeCondition(filter, page),
  ]);
  const { rows } = await sql<PlacedEvent>`
    select ${EVENT_COLUMNS}, ${MICROSECONDS}
    from unnest(${typesOf(filter)}::text[]) wanted (type), unnest(${pathsOf(image)}::text[]) named (path),
    lateral (
      select * from events e where ${condition}
      order by e.event_type ${direction}, e.created_at ${direction}, e.id ${direction} limit ${page.limit}
    ) e
    order by e.created_at ${direction}, e.id ${direction} limit ${page.limit}`.execute(db);
  return rows;
}
