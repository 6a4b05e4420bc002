import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import type { ReportContents } from '@hermes/core';
import { sql } from 'kysely';
import type { Db } from '../database.ts';
import { storeInventory } from './inventories.ts';

export interface NewReport {
  /** trivy's JSON. */
  readonly body: Buffer;
  /** trivy's table of it, kept so that a reviewer needs no trivy of their own. */
  readonly table: string;
  readonly contents: ReportContents;
  /** Why trivy was not run, for content that it cannot read. */
  readonly note: string | null;
  readonly trivyVersion: string | null;
  readonly databaseUpdatedAt: Date | null;
  /** What a rescan starts from, in the scanner's own form. */
  readonly inventory?: Buffer | undefined;
  /** Another hermes made it. */
  readonly imported?: boolean;
}

const compress = promisify(gzip);

export async function storeReport(tx: Db, manifestId: number, report: NewReport): Promise<number> {
  const { summary, findings, packages } = report.contents;
  const { id } = await tx
    .insertInto('reports')
    .values({
      manifest: manifestId,
      outcome: summary.outcome,
      summary: JSON.stringify(summary),
      note: report.note,
      body: await compress(report.body),
      rendered: await compress(report.table),
      trivy_version: report.trivyVersion,
      database_updated_at: report.databaseUpdatedAt,
      imported: report.imported,
    })
    .returning('id')
    .executeTakeFirstOrThrow();
  await sql`
    insert into findings (report, kind, id, package, version, path, severity, fixed_version, title, url,
      type, source, purl, layer, status, cvss)
    select ${id}, f.* from json_to_recordset(${JSON.stringify(findings)}) as f (kind text, id text, package text, version text,
      path text, severity text, "fixedVersion" text, title text, url text,
      type text, source text, purl text, layer text, status text, cvss float8)`.execute(tx);
  await sql`
    insert into packages (report, name, version, type, path, source, source_version, purl, layer, licences)
    select ${id}, p.* from json_to_recordset(${JSON.stringify(packages)}) as p (name text, version text, type text, path text,
      source text, "sourceVersion" text, purl text, layer text, licences text[])`.execute(tx);
  if (report.inventory !== undefined) await storeInventory(tx, id, report.inventory);
  return id;
}

/** Notes that a manifest's current report still holds, on the advisories of this date. */
export async function renewReport(tx: Db, reportId: number, advisories: Date | null): Promise<void> {
  await tx.updateTable('reports').set({ renewed_for: advisories }).where('id', '=', reportId).execute();
  await tx
    .updateTable('manifests')
    .set({ scanned_at: new Date(), error: null })
    .where('scan_report', '=', reportId)
    .execute();
}

/** Removes a manifest's reports, but for the current one and those that a verdict was given on. */
export async function dropReplacedReports(tx: Db, manifestId: number): Promise<void> {
  await sql`
    delete from reports r using manifests m
    where m.id = ${manifestId} and r.manifest = m.id and not r.kept and r.id is distinct from m.scan_report`.execute(
    tx,
  );
}
