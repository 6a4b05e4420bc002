import {
  EVENT_TYPES,
  type EventSource,
  type EventType,
  PULL_EVENT_TYPES,
  storable,
  type TypedImage,
  UsageError,
} from '@hermes/core';
import { type RawBuilder, sql } from 'kysely';
import type { StoredEvent } from '../events/follow.ts';

/** Whatever is left out, or is an empty list, matches everything. */
export interface EventFilter {
  readonly ids?: readonly number[] | undefined;
  readonly types?: readonly EventType[] | undefined;
  readonly sources?: readonly EventSource[] | undefined;
  readonly actor?: string | undefined;
  /** A null part matches anything. A tag or digest also matches the events of the platforms below it. */
  readonly image?: TypedImage | undefined;
  /** Inclusive. */
  readonly since?: Date | undefined;
  /** Exclusive. */
  readonly until?: Date | undefined;
}

export interface EventPage {
  readonly limit: number;
  /** The `next` of the page before. */
  readonly cursor?: string | null | undefined;
  /** `newest` first, unless told. */
  readonly order?: 'newest' | 'oldest';
}

/** With its time in microseconds since 1970, which a Date would lose. */
export type PlacedEvent = StoredEvent & { readonly microseconds: string };

export const MICROSECONDS = sql`(extract(epoch from e.created_at) * 1000000)::bigint::text as microseconds`;

export function timeAt(microseconds: string): RawBuilder<Date> {
  return sql`('epoch'::timestamptz + ${`${microseconds} microseconds`}::interval)`;
}

export function parseCursor(cursor: string): { microseconds: string; id: string } {
  const [, microseconds, id] = /^(\d{1,16})-(\d{1,18})$/.exec(cursor) ?? [];
  if (microseconds === undefined || id === undefined) throw new UsageError('that is not a position in the event log');
  return { microseconds, id };
}

export function directionOf({ order }: EventPage): RawBuilder<unknown> {
  return order === 'oldest' ? sql`asc` : sql`desc`;
}

export function allOf(
  conditions: readonly (RawBuilder<unknown> | false | 0 | '' | null | undefined)[],
): RawBuilder<unknown> {
  return sql.join([sql`true`, ...conditions.filter(Boolean)], sql` and `);
}

/** On the id and time of `e`. */
export function placeCondition({ ids, since, until }: EventFilter, { cursor, order }: EventPage): RawBuilder<unknown> {
  const past = cursor ? parseCursor(cursor) : null;
  return allOf([
    ids?.length && sql`e.id = any(${ids})`,
    since && sql`e.created_at >= ${since}`,
    until && sql`e.created_at < ${until}`,
    past &&
      sql`(e.created_at, e.id) ${order === 'oldest' ? sql`>` : sql`<`} (${timeAt(past.microseconds)}, ${past.id}::bigint)`,
  ]);
}

/** On the actor and image of `e`, for each `named (path)` of `pathsOf`. */
export function subjectCondition({ actor, image }: EventFilter): RawBuilder<unknown> {
  return allOf([
    actor !== undefined && sql`left(e.actor, 200) = left(${storable(actor)}, 200) and e.actor = ${storable(actor)}`,
    image && sql`e.details->>'repository' = named.path and ${inPassing(imageCondition(image))}`,
  ]);
}

export function isPullType(type: EventType): boolean {
  return PULL_EVENT_TYPES.some((pull) => pull === type);
}

/** A condition that no index serves. Thinking it rare, the planner would fetch and sort every event rather than stop at a page. */
export function inPassing(condition: RawBuilder<unknown>): RawBuilder<unknown> {
  return sql`case when ${condition} then 1 end is not null`;
}

export function typesOf({ types = [], sources = [] }: EventFilter): EventType[] {
  const withoutPulls = sources.length > 0 && !sources.includes('api');
  return EVENT_TYPES.filter((type) => types.length === 0 || types.includes(type)).filter(
    (type) => !(withoutPulls && isPullType(type)),
  );
}

export function pathsOf(image: TypedImage | undefined): string[] {
  if (image === undefined) return [''];
  const maybeOfficial = (image.registry ?? 'docker.io') === 'docker.io' && !image.repository.includes('/');
  return maybeOfficial ? [image.repository, `library/${image.repository}`] : [image.repository];
}

function imageCondition({ registry, repository, tag, digest }: TypedImage): RawBuilder<unknown> {
  const place = sql`(named.path = ${repository} or e.details->>'registry' = 'docker.io')
    and ${registry === null ? sql`true` : sql`e.details->>'registry' = ${registry}`}`;
  if (digest !== null) {
    return sql`${place} and e.details->>'digest' = any(${digest}::text || array(
      select p.digest from manifest_platforms p join manifests root on root.id = p.root where root.digest = ${digest}))`;
  }
  if (tag === null) return place;
  return sql`${place} and (e.details->>'tag' = ${tag} or (e.details->>'tag' is null and e.image_id = any(array(
    select ti.image from repositories r join tags t on t.repository = r.id join tag_images ti on ti.tag = t.id
    where r.path in (${repository}, ${`library/${repository}`}) and t.name = ${tag}))))`;
}
