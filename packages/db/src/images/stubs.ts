import { type Digest, type ImageName, imageAt, type Place, storable } from '@hermes/core';
import { sql } from 'kysely';
import type { Db } from '../database.ts';
import { ensureRepository, placeId } from './places.ts';

/** Records a tag or digest that was asked for. False if it is already known. */
export async function recordStub(db: Db, place: Place, reference: string, mostStubs: number): Promise<boolean> {
  const { created } = await db
    .selectNoFrom(
      sql<boolean>`record_stub(${place.registry}, ${place.repository}, ${reference}, ${mostStubs})`.as('created'),
    )
    .executeTakeFirstOrThrow();
  return created;
}

/** Forgets a name that its registry does not have. Resolved tags and rejected stubs stay. */
export async function dropStub(db: Db, place: Place, reference: string): Promise<void> {
  await sql`select drop_stubs(array(select id from tags where repository = ${placeId(place)} and name = ${reference}))`.execute(
    db,
  );
}

export async function dropStubsUnaskedSince(db: Db, since: Date): Promise<void> {
  await sql`
    select drop_stubs(array(
      select id from tags where stub_state in ('queued', 'errored') and requested_at < ${since} limit 10000))`.execute(
    db,
  );
}

export async function recordStubError(db: Db, place: Place, reference: string, error: string): Promise<void> {
  await db
    .updateTable('tags')
    .set({ stub_state: 'errored', error: storable(error), checked_at: sql`now()`, updated_at: sql`now()` })
    .where('repository', '=', placeId(place))
    .where('name', '=', reference)
    .where('stub_state', 'in', ['queued', 'errored'])
    .execute();
}

/** False if the name has been resolved or rejected meanwhile. */
export async function recordStubRejection(
  tx: Db,
  place: Place,
  reference: string,
  verdict: { decidedBy: string; reason: string | null },
): Promise<boolean> {
  const rejection = {
    stub_state: 'rejected',
    decided_by: verdict.decidedBy,
    // The transaction may have waited for the review lock, and approvals given in that time are not later ones.
    decided_at: sql<Date>`clock_timestamp()`,
    reason: verdict.reason,
    updated_at: sql<Date>`now()`,
  } as const;
  const row = await tx
    .insertInto('tags')
    .values({ repository: await ensureRepository(tx, place), name: reference, ...rejection })
    .onConflict((conflict) =>
      conflict
        .columns(['repository', 'name'])
        .doUpdateSet(rejection)
        .where('tags.stub_state', 'in', ['queued', 'errored']),
    )
    .returning('id')
    .executeTakeFirst();
  return row !== undefined;
}

export interface StubRejection {
  readonly name: ImageName;
  readonly decidedBy: string;
  readonly decidedAt: Date | null;
  readonly reason: string | null;
}

/**
 * Removes the stubs that digests leave once they are fetched, and returns the rejections, from any repository.
 * `incomplete` are indexes of which this repository lacks entries. Other repositories keep their stubs for those.
 */
export async function takeDigestStubs(
  tx: Db,
  place: Place,
  digests: readonly Digest[],
  incomplete: readonly Digest[] = [],
): Promise<StubRejection[]> {
  const { rows } = await sql<Place & Omit<StubRejection, 'name'> & { name: string }>`
    with stubs as (
      select * from tags where id in (
        select id from tags where repository = ${placeId(place)} and name = any(${digests})
        union select id from tags where stub_state = 'rejected' and name = any(${digests}))
    ), taken as (
      delete from tags where id in (select id from stubs where repository = ${placeId(place)} or name <> all(${incomplete}))
    )
    select p.registry, p.repository, t.name, t.decided_by as "decidedBy", t.decided_at as "decidedAt", t.reason
    from stubs t join places p on p.id = t.repository where t.stub_state = 'rejected' order by t.id`.execute(tx);
  return rows.map(({ decidedBy, decidedAt, reason, ...row }) => ({
    name: imageAt(row, row.name),
    decidedBy,
    decidedAt,
    reason,
  }));
}

/** Those of the digests that a person has approved or reopened since then, under any name. */
export async function loadClearedSince(db: Db, digests: readonly Digest[], since: Date | null): Promise<Digest[]> {
  // A Date has lost the microseconds of the stored time.
  const { rows } = await sql<{ digest: Digest }>`
    select distinct details->>'digest' as digest from events
    where details->>'digest' = any(${digests}) and source <> 'api' and event_type in ('approve', 'reopen')
      and details->>'rule' is null and details->'stub' is null and date_trunc('milliseconds', created_at) > ${since}`.execute(
    db,
  );
  return rows.map((row) => row.digest);
}
