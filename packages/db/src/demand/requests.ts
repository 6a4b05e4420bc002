import { type Actor, type ImageName, type JsonObject, type Place, storable } from '@hermes/core';
import { type RawBuilder, sql } from 'kysely';
import type { Db } from '../database.ts';
import { detailsOf } from '../events/record.ts';
import { placeId } from '../images/places.ts';

/** A request for a review that no verdict or dismissal has ended. */
export interface ReviewRequest {
  readonly requestedBy: string;
  readonly reason: string;
  readonly requestedAt: Date;
}

const MAX_REQUESTS_LOADED = 50;

export interface NewRequest {
  readonly image: ImageName;
  /** The tag or the digests whose verdict it waits for. */
  readonly references: readonly string[];
  readonly actor: Actor;
  readonly details: JsonObject & { readonly reason: string };
}

/** Stores a request with its event. False, and no event, if this person has made the same one already. */
export async function recordRequest(db: Db, { image, references, actor, details }: NewRequest): Promise<boolean> {
  const told = detailsOf({ actor, image, details });
  const recorded = sql<boolean>`record_request(${references}, ${actor.source}, ${storable(actor.name)}, ${told})`;
  return (await db.selectNoFrom(recorded.as('recorded')).executeTakeFirstOrThrow()).recorded;
}

/** How many requests a person has made since then. Their other transactions that ask this wait until this one ends. */
export async function lockRequestCount(tx: Db, { name }: Actor, since: Date): Promise<number> {
  const person = storable(name);
  await sql`select pg_advisory_xact_lock(hashtext('hermes requests'), hashtext(${person}))`.execute(tx);
  // `record_request` adds the login to the name that a login with few rights gives.
  const { rows } = await sql<{ count: number }>`
    select count(*)::int as count from events
    where event_type = 'request' and created_at >= ${since} and actor is not null
      and left(actor, 200) in (left(${person}, 200), left(${person} || ' (' || session_user || ')', 200))`.execute(tx);
  return rows[0]?.count ?? 0;
}

/** The `from` and `where` for the requests `q` that concern a tag, a manifest or index, or a platform below that. */
export function requestsFor(
  repository: RawBuilder<unknown>,
  tag: RawBuilder<unknown>,
  digest: RawBuilder<unknown>,
): RawBuilder<unknown> {
  return sql`from review_requests q where q.repository = ${repository} and (q.reference in (${tag}, ${digest})
    or (q.reference like '%:%' and ${digest} = any(digests_above(q.reference))))`;
}

/** The open requests for a name, one for each person, the latest first. */
export async function loadRequests(db: Db, name: ImageName): Promise<ReviewRequest[]> {
  const { rows } = await sql<ReviewRequest>`
    select * from (
      select distinct on (requested_by) requested_by as "requestedBy", reason, requested_at as "requestedAt"
      ${requestsTo(name)} order by requested_by, requested_at desc
    ) latest order by "requestedAt" desc limit ${MAX_REQUESTS_LOADED}`.execute(db);
  return rows;
}

export async function dropRequests(tx: Db, name: ImageName): Promise<void> {
  await sql`delete ${requestsTo(name)}`.execute(tx);
}

function requestsTo({ tag, digest, ...place }: Place & Pick<ImageName, 'tag' | 'digest'>): RawBuilder<unknown> {
  return requestsFor(placeId(place), sql`${tag}::text`, sql`${digest}::text`);
}
