import type { Digest } from '@hermes/core';
import { type RawBuilder, sql } from 'kysely';
import type { Db } from '../database.ts';

/** The manifests `m` that are in service or that a rule may yet approve, with their current findings `f` of these advisories. */
export function manifestsWith(ids: readonly string[]): RawBuilder<unknown> {
  return sql`findings f join manifests m on m.scan_report = f.report
    where left(lower(f.id), 200) = any(${ids.map((id) => id.toLowerCase())}) and m.state in ('approved', 'scanned', 'rescinded')`;
}

export async function loadDigestsWith(db: Db, ids: readonly string[]): Promise<Digest[]> {
  const { rows } = await sql<{ digest: Digest }>`select distinct m.digest from ${manifestsWith(ids)}`.execute(db);
  return rows.map((row) => row.digest);
}

/** An image that has findings which entered KEV, and that is not flagged for them yet. */
export async function findExploitAlert(db: Db): Promise<Digest | null> {
  const { rows } = await sql<{ digest: Digest }>`
    select m.digest from exploit_alerts a join manifests m on m.id = a.manifest limit 1`.execute(db);
  return rows[0]?.digest ?? null;
}

/** Removes an image's alerts, and gives their advisories in upper case. */
export async function takeExploitAlerts(tx: Db, digest: Digest): Promise<string[]> {
  const { rows } = await sql<{ id: string }>`
    delete from exploit_alerts where manifest = (select id from manifests where digest = ${digest})
    returning id`.execute(tx);
  return rows.map((row) => row.id);
}

/** Has a worker flag an image for these advisories. */
export async function queueAlerts(tx: Db, manifestId: number, ids: readonly string[]): Promise<void> {
  await sql`
    insert into exploit_alerts select ${manifestId}, upper(unnest(${ids}::text[])) on conflict do nothing`.execute(tx);
}
