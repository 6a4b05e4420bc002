import { type RawBuilder, sql } from 'kysely';
import type { Db } from '../database.ts';
import {
  allOf,
  directionOf,
  type EventFilter,
  type EventPage,
  isPullType,
  MICROSECONDS,
  type PlacedEvent,
  parseCursor,
  pathsOf,
  placeCondition,
  subjectCondition,
  timeAt,
  typesOf,
} from './event-filter.ts';

type Time = Date | RawBuilder<Date>;

interface Subjects {
  readonly ids: number[];
  readonly from: Date;
  readonly to: Date;
}

/** A page of the pull events that have been packed. Those beyond `farthest` are not wanted. */
export async function loadPackedEvents(
  db: Db,
  filter: EventFilter,
  page: EventPage,
  farthest: PlacedEvent | undefined,
): Promise<PlacedEvent[]> {
  const { image, actor, since, until } = filter;
  const types = typesOf(filter).filter(isPullType);
  if (types.length === 0) return [];
  const subjects = image !== undefined || actor !== undefined ? await findSubjects(db, filter, types) : undefined;
  if (subjects === null) return [];

  const [ahead, behind] = page.order === 'oldest' ? [reachesUp, reachesBack] : [reachesBack, reachesUp];
  const direction = directionOf(page);
  const packs = allOf([
    sql`event_type = any(${types})`,
    image && sql`repositories && array(select left(path, 200) from unnest(${pathsOf(image)}::text[]) path)`,
    subjects && sql`${reachesUp(subjects.from)} and ${reachesBack(subjects.to)}`,
    since && reachesUp(since),
    until && reachesBack(until),
    page.cursor && ahead(timeAt(parseCursor(page.cursor).microseconds)),
    farthest && behind(timeAt(farthest.microseconds)),
  ]);
  const eventsIn = (condition: RawBuilder<unknown>): RawBuilder<unknown> => sql`
    (select * from pull_packs where ${condition} order by first_at ${direction}) p, lateral (
      select * from unnest(p.ids, p.times, p.subjects, p.clients, p.counts) e (id, created_at, subject, client, count)
      where ${allOf([placeCondition(filter, page), subjects && sql`e.subject = any(${subjects.ids}::integer[])`])} offset 0
    ) e`;

  // Packs overlap in time. So this takes enough events to fill a page, and then opens each pack that may have better.
  const { rows } = await sql<PlacedEvent>`
    with edge as materialized (
      select ${page.order === 'oldest' ? sql`max` : sql`min`}(created_at) as at
      from (select e.created_at from ${eventsIn(packs)} limit ${page.limit}) enough
    ), page as (
      select e.* from ${eventsIn(allOf([packs, behind(sql`(select at from edge)`)]))}
      order by e.created_at ${direction}, e.id ${direction} limit ${page.limit}
    )
    select e.id, e.created_at as "createdAt", s.image_id as "imageId", 'api' as source, s.event_type as type, s.actor,
      case when c.details = '{}' then s.details else s.details || c.details end as details, e.count, ${MICROSECONDS}
    from page e, lateral (select * from pull_subjects where id = e.subject offset 0) s,
      lateral (select * from pull_clients where id = e.client offset 0) c`.execute(db);
  return rows;
}

/** A pack may have events at that time or before. */
function reachesBack(time: Time): RawBuilder<unknown> {
  return sql`first_at <= ${time}`;
}

/** A pack may have events at that time or after. None spans more than a day, which lets the index help. */
function reachesUp(time: Time): RawBuilder<unknown> {
  return sql`last_at >= ${time} and first_at > ${time}::timestamptz - interval '24 hours'`;
}

/** Those that match the filter's image and actor, and when they were in use. Null if none does. */
async function findSubjects(db: Db, filter: EventFilter, types: readonly string[]): Promise<Subjects | null> {
  // A Date drops microseconds, so the end is put a little later.
  const { rows } = await sql<Subjects>`
    select array_agg(e.id) as ids, min(e.first_at) as from, max(e.last_at) + interval '1 millisecond' as to
    from unnest(${pathsOf(filter.image)}::text[]) named (path), pull_subjects e
    where e.event_type = any(${types}) and ${subjectCondition(filter)} having count(*) > 0`.execute(db);
  return rows[0] ?? null;
}
