import type { Digest, Evidence } from '@hermes/core';
import { sql } from 'kysely';
import type { Db } from '../database.ts';
import { ago } from '../upkeep/fragments.ts';
import type { ClaimedCheck } from './schedule.ts';

/** What came of verifying one referrer, or one layer under a tag of cosign's. */
export interface StoredSignature {
  readonly source: 'referrers' | 'sig' | 'att';
  readonly id: string;
  /** A hash of all that its worker trusted. */
  readonly basis: string;
  readonly evidence: Evidence | null;
  readonly fault: string | null;
  readonly vex: string | null;
}

/** The outcome of one look at an image's signatures. */
export interface SignatureLook {
  readonly basis: string;
  readonly anchors: readonly string[];
  readonly problem: string | null;
  readonly readTags: readonly string[];
  /** All that is now known, with what was kept from earlier looks. */
  readonly signatures: readonly StoredSignature[];
  /** Milliseconds until the next look. */
  readonly delay: number;
}

export async function loadStoredSignatures(db: Db, imageId: number): Promise<StoredSignature[]> {
  const { rows } = await sql<StoredSignature>`
    select source, id, basis, evidence, fault, vex from signatures where image = ${imageId}`.execute(db);
  return rows;
}

/** Notes a look, unless a later one was stored first. `isNews` says that policy waits for it, or that its standing changed. */
export async function storeSignatureCheck(
  tx: Db,
  { imageId, claimedAt }: ClaimedCheck,
  { basis, anchors, problem, readTags, delay }: SignatureLook,
): Promise<{ isNews: boolean } | null> {
  const { rows } = await sql<{ isNews: boolean }>`
    update signature_checks c set checked_at = ${claimedAt}, due_at = ${ago(-delay)}, wanted = false, basis = ${basis},
      anchors = ${anchors}, problem = ${problem}, read_tags = ${readTags}, failures = ${problem === null ? 0 : sql`c.failures + 1`}
    from (select * from signature_checks where image = ${imageId} for no key update) before
    where c.image = before.image and (before.checked_at is null or before.checked_at <= ${claimedAt})
    returning before.wanted or before.anchors <> c.anchors or (before.problem is null) <> (c.problem is null) as "isNews"`.execute(
    tx,
  );
  return rows[0] ?? null;
}

export async function changeSignatures(
  tx: Db,
  imageId: number,
  { gone, added }: Record<'gone' | 'added', readonly StoredSignature[]>,
): Promise<void> {
  await sql`
    delete from signatures where image = ${imageId} and (source, id) in (
      select * from unnest(${gone.map(({ source }) => source)}::text[], ${gone.map(({ id }) => id)}::text[]))`.execute(
    tx,
  );
  await sql`
    insert into signatures select ${imageId}, * from jsonb_to_recordset(${JSON.stringify(added)})
      as given (source text, id text, basis text, evidence jsonb, fault text, vex text)`.execute(tx);
}

export async function noteDeletedSignatures(tx: Db, imageId: number, evidence: readonly Evidence[]): Promise<void> {
  if (evidence.length === 0) return;
  await sql`
    update signature_checks set deleted = (
      select jsonb_agg(distinct one) from jsonb_array_elements(deleted || ${JSON.stringify(evidence)}::jsonb) one)
    where image = ${imageId}`.execute(tx);
}

export async function noteUnhiding(tx: Db, imageId: number): Promise<void> {
  await sql`update signature_checks set unhidden_at = clock_timestamp() where image = ${imageId}`.execute(tx);
}

/** The platforms that a manifest's or index's signatures count for. */
export async function loadPlatformsBelow(db: Db, imageId: number): Promise<Digest[]> {
  const { rows } = await sql<{ digest: Digest }>`
    select distinct e.digest from images i join manifest_platforms e on e.root = i.manifest
    where i.id = ${imageId} and e.manifest is not null`.execute(db);
  return rows.map((row) => row.digest);
}

/** Has policy look at those of them that it has a say in. Needs the review lock. */
export async function remindOfPlatformsBelow(tx: Db, imageId: number): Promise<void> {
  await sql`
    select remind(id, 'policy', now()) from manifests
    where id in (select e.manifest from images i join manifest_platforms e on e.root = i.manifest where i.id = ${imageId})
      and (state in ('scanned', 'rescinded') or (state = 'approved' and policy_rule is not null and expires_at is not null))`.execute(
    tx,
  );
}
