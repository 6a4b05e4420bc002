import type { Digest, Place, Stub } from '@hermes/core';
import { sql } from 'kysely';
import type { Db } from '../database.ts';

/** Takes the turn to ask the registry about a tag or an image. One gateway gets it in each interval. */
export async function claimCheck(db: Db, table: 'tags' | 'images', id: number, interval: number): Promise<boolean> {
  const { numUpdatedRows } = await db
    .updateTable(table)
    .set({ checked_at: sql`now()` })
    .where('id', '=', id)
    .where('checked_at', '<=', sql<Date>`now() - ${interval} * interval '1 millisecond'`)
    .executeTakeFirst();
  return numUpdatedRows > 0n;
}

/** Notes the digest that a tag now has upstream, unless that is its pin or its candidate already. */
export async function recordTagMove(db: Db, tagId: number, digest: Digest): Promise<void> {
  await sql`
    update tags t set moved_to = case
      when exists (select from manifests where id in (t.manifest, t.candidate) and digest = ${digest}) then null else ${digest} end
    where id = ${tagId} and manifest is not null`.execute(db);
}

/** Records approved content that a gateway fetched from a place, and pins `tag` to it. False if it is not approved. */
export async function linkApproved(
  db: Db,
  place: Place,
  link: { digest: Digest; tag: string | null; readAnonymously: boolean },
): Promise<boolean> {
  const call = sql<boolean>`link_approved(${place.registry}, ${place.repository}, ${link.digest}, ${link.readAnonymously}, ${link.tag})`;
  return (await db.selectNoFrom(call.as('linked')).executeTakeFirstOrThrow()).linked;
}

/** The rejection of a digest that hermes has not fetched, from whichever repository it was named in. */
export async function loadRejectedDigestStub(db: Db, digest: Digest): Promise<Stub | null> {
  const row = await db
    .selectFrom('tags')
    .select('reason')
    .where('stub_state', '=', 'rejected')
    .where('name', '=', digest)
    .executeTakeFirst();
  return row === undefined ? null : { state: 'rejected', reason: row.reason };
}
