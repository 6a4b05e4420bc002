import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import { type Finding, HermesError, type Package, type ReportSummary } from '@hermes/core';
import { sql } from 'kysely';
import type { Db } from '../database.ts';

export interface StoredReport {
  readonly id: number;
  readonly summary: ReportSummary;
  readonly note: string | null;
  readonly trivyVersion: string | null;
  /** The date of the advisories that it holds for: those of its scan, or of the last rescan that found it unchanged. */
  readonly databaseUpdatedAt: Date | null;
  readonly createdAt: Date;
}

const decompress = promisify(gunzip);

function replaced(): HermesError {
  return new HermesError('the report was just replaced by a newer scan; try again');
}

export async function loadReport(db: Db, id: number): Promise<StoredReport> {
  const report = (await loadReports(db, [id])).get(id);
  if (report === undefined) throw replaced();
  return report;
}

/** By their ids. One that a newer scan has replaced is left out. */
export async function loadReports(db: Db, ids: readonly number[]): Promise<Map<number, StoredReport>> {
  if (ids.length === 0) return new Map();
  const reports = await db
    .selectFrom('reports')
    .select(['id', 'summary', 'note', 'trivy_version as trivyVersion'])
    .select((query) => query.fn.coalesce('renewed_for', 'database_updated_at').as('databaseUpdatedAt'))
    .select('created_at as createdAt')
    .where(sql<boolean>`id = any(${ids})`)
    .execute();
  return new Map(reports.map((report) => [report.id, report]));
}

async function loadCompressed(db: Db, id: number, column: 'body' | 'rendered'): Promise<Buffer> {
  const row = await db.selectFrom('reports').select(column).where('id', '=', id).executeTakeFirstOrThrow(replaced);
  return decompress(row[column]);
}

/** trivy's JSON. It holds the image's environment, and the lines around any secret. */
export function loadReportBody(db: Db, id: number): Promise<Buffer> {
  return loadCompressed(db, id, 'body');
}

/** trivy's table, as it wrote it: make it printable before it reaches a terminal. */
export async function loadReportTable(db: Db, id: number): Promise<string> {
  return (await loadCompressed(db, id, 'rendered')).toString();
}

export function loadFindings(db: Db, reportId: number): Promise<Finding[]> {
  return db
    .selectFrom('findings')
    .select(['kind', 'id', 'package', 'version', 'path', 'severity', 'fixed_version as fixedVersion', 'title', 'url'])
    .select(['type', 'source', 'purl', 'layer', 'status', 'cvss'])
    .where('report', '=', reportId)
    .execute();
}

export function loadPackages(db: Db, reportId: number): Promise<Package[]> {
  return db
    .selectFrom('packages')
    .select([
      'name',
      'version',
      'type',
      'path',
      'source',
      'source_version as sourceVersion',
      'purl',
      'layer',
      'licences',
    ])
    .where('report', '=', reportId)
    .execute();
}
