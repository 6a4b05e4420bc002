// A repacking of an image has another digest, and the same config or the same files.

import { type Digest, NO_ROOTFS, type Place, rootfsOfReport } from '@hermes/core';
import { type RawBuilder, sql } from 'kysely';
import type { Db } from '../database.ts';
import { loadReportBody } from '../reports/load.ts';

export interface Repacking extends Place {
  readonly digest: Digest;
  readonly decidedBy: string | null;
  readonly reason: string | null;
}

const MAX_REPACKINGS = 10;

/** The latest few repackings of an image that a person withdrew, and none has approved since. */
export function loadWithheldRepackings(db: Db, digest: Digest): Promise<Repacking[]> {
  return loadRepackings(db, digest, sql`other.withheld`);
}

export function loadApprovedRepackings(db: Db, digest: Digest): Promise<Repacking[]> {
  return loadRepackings(db, digest, sql`other.state = 'approved'`);
}

/** The layers are compared too, since an image's diff ids may be unknown until it has a report. */
async function loadRepackings(db: Db, digest: Digest, condition: RawBuilder<unknown>): Promise<Repacking[]> {
  const layersOf = (manifest: string): RawBuilder<unknown> =>
    sql`array(select blob from manifest_blobs where manifest = ${sql.ref(manifest)} and role = 'layer' order by ordinal)`;
  const { rows } = await sql<Repacking>`
    select other.digest, case when not other.break_glass then other.decided_by end as "decidedBy",
      case when not other.break_glass then other.reason end as reason, seen.registry, seen.repository
    from manifests own cross join lateral (
      select id from manifests where rootfs = own.rootfs and rootfs <> ${NO_ROOTFS}
      -- Artifacts of every kind share the empty config.
      union select same.manifest from manifest_blobs config join manifest_blobs same on same.blob = config.blob
        where config.manifest = own.id and config.role = 'config' and same.role = 'config' and config.size > 2
      union select same.manifest from (
          select blob, ordinal from manifest_blobs where manifest = own.id and role = 'layer' order by ordinal desc limit 1
        ) top join manifest_blobs same using (blob, ordinal) join manifests other on other.id = same.manifest
        where ${condition} and ${layersOf('same.manifest')} = ${layersOf('own.id')}
    ) alike join manifests other on other.id = alike.id and other.id <> own.id
    cross join lateral (
      select p.registry, p.repository from images i join places p on p.id = i.repository
      where i.manifest = other.id order by i.id limit 1
    ) seen
    where own.digest = ${digest} and ${condition} order by other.decided_at desc limit ${MAX_REPACKINGS}`.execute(db);
  return rows;
}

/** Reads from their reports the diff ids of an image, and of all withheld ones, where those were not stored with them. */
export async function learnRootfs(tx: Db, manifestId: number): Promise<void> {
  const { rows } = await sql<{ id: number; report: number }>`
    select id, coalesce(scan_report, verdict_report) as report from manifests
    where id in (select ${manifestId}::bigint union select id from manifests where withheld and rootfs is null)
      and rootfs is null and coalesce(scan_report, verdict_report) is not null`.execute(tx);
  for (const { id, report } of rows) {
    // A damaged report must not make every scan and withdrawal fail.
    const parsed = await loadReportBody(tx, report)
      .then((body): unknown => JSON.parse(String(body)))
      .catch(() => null);
    const rootfs = rootfsOfReport(parsed);
    await tx.updateTable('manifests').set({ rootfs }).where('id', '=', id).execute();
  }
}
