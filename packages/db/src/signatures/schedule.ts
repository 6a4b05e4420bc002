import type { Digest, Place } from '@hermes/core';
import { type RawBuilder, sql } from 'kysely';
import type { Db } from '../database.ts';
import { placeId } from '../images/places.ts';
import { ago } from '../upkeep/fragments.ts';
import { imagesAbove } from './load.ts';

// Longer than a look may take. After that, its worker is taken for dead.
const LEASE_MS = 120_000;
// Transactions commit out of the order of their ids, so an image may appear behind those that have a row.
const LATE_IDS = 500;
const HAS_VEX = sql`image in (select image from signatures where vex is not null)`;

/** A manifest or index whose signatures this worker is to look at now. */
export interface ClaimedCheck extends Place {
  readonly imageId: number;
  readonly digest: Digest;
  readonly wanted: boolean;
  readonly failures: number;
  readonly readTags: readonly string[];
  readonly firstSeenAt: Date;
  readonly claimedAt: Date;
}

/** Gives a row to the next `most` images after an id. Returns the last id, or null if there are none. */
export async function addSignatureChecks(db: Db, afterId: number, most: number): Promise<number | null> {
  const { rows } = await sql<{ last: number | null }>`
    with next as (select id from images where id > ${afterId - LATE_IDS} order by id limit ${most + LATE_IDS}),
      added as (insert into signature_checks (image) select id from next
        where not exists (select from signature_checks where image = id) on conflict do nothing)
    select max(id) as last from next where id > ${afterId}`.execute(db);
  return rows[0]?.last ?? null;
}

/** Puts these images first in line, and has policy told of the outcome. */
export async function wantSignatureChecks(db: Db, imageIds: readonly number[]): Promise<void> {
  await sql`
    insert into signature_checks (image, wanted) select unnest(${imageIds}::bigint[]), true order by 1
    on conflict (image) do update set wanted = true, due_at = now() where not signature_checks.wanted`.execute(db);
}

/** Makes due what was checked against other signers or another trusted root. */
export async function outdateSignatureChecks(db: Db, basis: string): Promise<void> {
  await sql`
    update signature_checks set due_at = least(due_at, now()), wanted = wanted or ${HAS_VEX}
    where image in (select image from signature_checks where basis <> ${basis} order by image for no key update)`.execute(
    db,
  );
}

/** Makes due the waiting images that a client has asked for since their last look, if that is `interval` ago. */
export async function hastenRequestedChecks(db: Db, interval: number): Promise<void> {
  await sql`
    update signature_checks set due_at = now() where image in (
      select c.image from manifests m join manifest_platforms e on e.manifest = m.id
      join images i on i.manifest = e.root join signature_checks c on c.image = i.id
      where m.state = 'scanned' and c.checked_at <= ${ago(interval)} and c.problem is null and c.due_at > ${ago(-LEASE_MS)}
        and exists (select from request_counts asked where asked.repository = i.repository and asked.requested_at > c.checked_at
          and (asked.digest = m.digest or asked.digest in (
            select r.digest from manifest_platforms above join manifests r on r.id = above.root where above.manifest = m.id)))
      for no key update of c skip locked)`.execute(db);
}

export async function claimDueCheck(db: Db): Promise<ClaimedCheck | null> {
  // Each of the two reads only what is due from the index.
  const first = (wanted: boolean): RawBuilder<unknown> => sql`(
    select image from signature_checks where wanted = ${wanted} and due_at <= now()
    order by due_at limit 1 for no key update skip locked)`;
  return (await claim(db, sql`select coalesce(${first(true)}, ${first(false)})`))[0] ?? null;
}

/** The newest few that count for a platform in a repository, whether due or not. */
export async function claimChecksOf(db: Db, image: Place & { digest: Digest }, most: number): Promise<ClaimedCheck[]> {
  const ids = sql`select id from images where repository = ${placeId(image)} and id in (${imagesAbove(image.digest)})
    order by id desc limit ${most}`;
  await sql`insert into signature_checks (image) select * from (${ids}) ids order by 1 on conflict do nothing`.execute(
    db,
  );
  return claim(db, sql`select image from signature_checks where image in (${ids}) order by image for no key update`);
}

export function claimChecksWithVex(db: Db): Promise<ClaimedCheck[]> {
  return claim(db, sql`select image from signature_checks where ${HAS_VEX} order by image for no key update`);
}

/** For a look that was broken off. */
export async function releaseCheck(db: Db, { imageId }: ClaimedCheck): Promise<void> {
  await sql`update signature_checks set due_at = now() where image = ${imageId}`.execute(db);
}

async function claim(db: Db, imageIds: RawBuilder<unknown>): Promise<ClaimedCheck[]> {
  const { rows } = await sql<ClaimedCheck>`
    update signature_checks c set due_at = ${ago(-LEASE_MS)}
    from images i join places p on p.id = i.repository join manifests m on m.id = i.manifest
    where i.id = c.image and c.image = any(array(select * from (${imageIds}) ids))
    returning i.id as "imageId", p.registry, p.repository, m.digest, c.wanted, c.failures, c.read_tags as "readTags",
      i.created_at as "firstSeenAt", now() as "claimedAt"`.execute(db);
  return rows;
}
