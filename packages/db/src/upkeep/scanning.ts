import type { Digest } from '@hermes/core';
import { sql } from 'kysely';
import type { Db } from '../database.ts';
import { IS_TAGGED } from './fragments.ts';

const IS_KEPT_CURRENT = sql`((m.state = 'approved' and not m.idle) or (m.state = 'scanned' and ${IS_TAGGED}))`;

/** The images whose reports are kept current: approved ones in use, and tagged ones that await a decision. */
export async function loadRescannable(db: Db): Promise<Digest[]> {
  const { rows } = await sql<{ digest: Digest }>`
    select digest from manifests m where ${IS_KEPT_CURRENT} order by scanned_at nulls first`.execute(db);
  return rows.map((row) => row.digest);
}

/** Asks for a rescan of those whose reports are older than these advisories. Needs the review lock. */
export async function wantRescans(tx: Db, advisories: Date): Promise<void> {
  await sql`
    update manifests m set rescan_wanted = true from reports r
    where r.id = m.scan_report and coalesce(r.renewed_for, r.database_updated_at) < ${advisories}
      and not m.rescan_wanted and ${IS_KEPT_CURRENT}`.execute(tx);
}

export interface Root {
  readonly digest: Digest;
  /** The pin of a tag whose candidate it is. */
  readonly pin: Digest | null;
}

/** The indexes that list a platform's manifest; and itself, if it is in none or was asked for by its own name. */
export async function loadRoots(db: Db, digest: Digest): Promise<Root[]> {
  const { rows } = await sql<Root>`
    select distinct root.digest, pin.digest as pin
    from manifests m join manifest_platforms e on e.manifest = m.id join manifests root on root.id = e.root
    left join tags t on t.candidate = root.id left join manifests pin on pin.id = t.manifest
    where m.digest = ${digest} and (root.id <> m.id
      or not exists (select from manifest_platforms where manifest = m.id and root <> m.id)
      or exists (select from tags where manifest = m.id or candidate = m.id)
      or exists (select from images i join request_counts asked using (repository) where i.manifest = m.id and asked.digest = m.digest))
    limit 100`.execute(db);
  return rows;
}
