import type { Digest, Place, ReportSummary } from '@hermes/core';
import { sql } from 'kysely';
import type { Db } from '../database.ts';
import { placeId } from '../images/places.ts';

/** A report with its JSON and table still gzipped. */
export interface PackedReport {
  readonly body: Buffer;
  readonly table: Buffer;
  readonly summary: ReportSummary;
  readonly note: string | null;
  readonly trivyVersion: string | null;
  readonly databaseUpdatedAt: Date | null;
}

export function loadPackedReport(db: Db, id: number): Promise<PackedReport> {
  return db
    .selectFrom('reports')
    .select(['body', 'rendered as table', 'summary', 'note', 'trivy_version as trivyVersion'])
    .select((query) => query.fn.coalesce('renewed_for', 'database_updated_at').as('databaseUpdatedAt'))
    .where('id', '=', id)
    .executeTakeFirstOrThrow();
}

/** The manifests and indexes that a repository has given, and that are or list one of these platforms. */
export async function loadRootsAt(db: Db, place: Place, platforms: readonly Digest[]): Promise<Digest[]> {
  const { rows } = await sql<{ digest: Digest }>`
    select distinct root.digest from manifests m join manifest_platforms e on e.manifest = m.id
    join images i on i.manifest = e.root and i.repository = ${placeId(place)} join manifests root on root.id = e.root
    where m.digest = any(${platforms}) order by 1`.execute(db);
  return rows.map(({ digest }) => digest);
}

/** The attachments of a repository that have one of these digests, each with what it is attached to. */
export async function loadListedAttachments(
  db: Db,
  place: Place,
  digests: readonly Digest[],
): Promise<{ digest: Digest; subject: Digest; bytes: Buffer }[]> {
  const { rows } = await sql<{ digest: Digest; subject: Digest; bytes: Buffer }>`
    select a.digest, m.digest as subject, a.body as bytes
    from attachments a join images i on i.id = a.subject join manifests m on m.id = i.manifest
    where a.repository = ${placeId(place)} and a.digest = any(${digests}) order by a.id`.execute(db);
  return rows;
}
