import type { Digest, Evidence, Place, SignatureCheck } from '@hermes/core';
import { type RawBuilder, sql } from 'kysely';
import type { Db } from '../database.ts';

const MOST_FAULTS = 5;

/** The rows of `images` whose signatures count for a platform: its own, and those of the indexes that have it as an entry. */
export function imagesAbove(digest: Digest): RawBuilder<unknown> {
  return sql`select i.id from manifests m join manifest_platforms e on e.manifest = m.id
    join images i on i.manifest = e.root where m.digest = ${digest}`;
}

/** In every repository. One that no worker has looked at yet has no anchors. */
export async function loadSignatureChecks(db: Db, digest: Digest): Promise<SignatureCheck[]> {
  const { rows } = await sql<SignatureCheck>`
    select i.id as "imageId", p.registry, p.repository, m.digest, c.checked_at as "checkedAt",
      coalesce(c.anchors, '{}') as anchors, c.problem, coalesce(c.deleted, '[]') as deleted,
      array(select distinct evidence from signatures where image = i.id and evidence is not null order by 1) as evidence,
      array(select distinct fault from signatures where image = i.id and fault is not null order by 1 limit ${MOST_FAULTS}) as faults
    from images i join places p on p.id = i.repository join manifests m on m.id = i.manifest
    left join signature_checks c on c.image = i.id
    where i.id in (${imagesAbove(digest)}) order by i.id`.execute(db);
  return rows;
}

export interface AttestedVex extends Place {
  /** Of the manifest or index that it is attached to. */
  readonly digest: Digest;
  readonly evidence: Evidence;
  readonly vex: string;
}

export async function loadAttestedVex(db: Db, digest: Digest): Promise<AttestedVex[]> {
  const { rows } = await sql<AttestedVex>`
    select p.registry, p.repository, m.digest, s.evidence, s.vex
    from signatures s join images i on i.id = s.image join places p on p.id = i.repository join manifests m on m.id = i.manifest
    where s.vex is not null and s.image in (${imagesAbove(digest)}) order by s.image, s.id`.execute(db);
  return rows;
}

/** When a change of any image's attestations last brought back a hidden finding. */
export async function loadLastUnhiding(db: Db): Promise<string> {
  const { rows } = await sql<{ at: string | null }>`
    select extract(epoch from max(unhidden_at))::text as at from signature_checks`.execute(db);
  return rows[0]?.at ?? '';
}
