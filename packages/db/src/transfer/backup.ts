import { open, realpath, stat, writeFile } from 'node:fs/promises';
import { HermesError, messageOf } from '@hermes/core';
import { sql } from 'kysely';
import type { Database, Db } from '../database.ts';
import { requireOwner } from '../roles/create.ts';
import { encodeBackup, type Header, looksLikeBackup, type Part } from './backup-file.ts';
import { loadJobTable, loadSequences, loadTables, type Table } from './catalogue.ts';
import { inSnapshot, readRows, UNFINISHED_JOBS } from './rows.ts';
import { writeWholeFile } from './whole-file.ts';

/** What a backup calls the job queue's table. */
export const JOBS = 'pgboss.job';

/**
 * These belong to the running installation, so a backup leaves them out and a restore leaves them alone. Gateways hold
 * the token key in memory, and a sign-in that was ended must not come back. The scan cache is large, and fills again.
 */
export const NOT_BACKED_UP: readonly string[] = [
  'migrations',
  'migrations_lock',
  'served_version',
  'served_changes',
  'token_keys',
  'scan_cache',
  'workers',
  'job_results',
  'console_links',
  'console_sessions',
];

export interface BackupSummary {
  readonly header: Header;
  /** Each table's number of rows. */
  readonly rows: Record<string, number>;
}

/** Writes one snapshot of a database, at whatever schema it has. It holds up nothing but a migration or a restore. */
export async function backUpDatabase(database: Database, path: string, signal?: AbortSignal): Promise<BackupSummary> {
  const { db, location } = database;
  if ((await sql`select where to_regclass('ledger') is not null`.execute(db)).rows.length === 0) {
    throw new HermesError(`${location.description} has no tables of hermes's, so there is nothing to back up`);
  }
  const { schema } = await requireOwner(db, 'back the database up');
  try {
    const destination = await destinationOf(path);
    return await inSnapshot(db, async (tx) => {
      const header = await loadHeader(tx, schema);
      const rows: Record<string, number> = {};
      async function* partsOf(name: string, table: Table, condition?: string): AsyncGenerator<Part> {
        yield { table: name, columns: table.columns.map((column) => column.name), partitions: table.partitions };
        rows[name] = 0;
        for await (const page of readRows(tx, table, condition)) {
          signal?.throwIfAborted();
          rows[name] += page.length;
          yield page;
        }
      }
      async function* parts(): AsyncGenerator<Part> {
        for (const table of await loadTables(tx, schema)) {
          if (!NOT_BACKED_UP.includes(table.name)) yield* partsOf(table.name, table);
        }
        yield* partsOf(JOBS, { ...(await loadJobTable(tx)), partitions: [] }, UNFINISHED_JOBS);
      }
      await writeWholeFile(destination, (file) => writeFile(file, encodeBackup(header, parts())));
      return { header, rows };
    });
  } catch (cause) {
    if (!(cause instanceof Error && 'syscall' in cause)) throw cause;
    throw new HermesError(`Cannot write ${path}: ${messageOf(cause)}`, { cause });
  }
}

/** Where a link leads. An earlier backup may be replaced, and nothing else. */
async function destinationOf(path: string): Promise<string> {
  const found = await stat(path).catch((error) => (error.code === 'ENOENT' ? null : Promise.reject(error)));
  if (found === null) {
    if (path.endsWith('/')) throw new HermesError(`${path} is not a file; name the file to write`);
    return path;
  }
  if (!found.isFile()) throw new HermesError(`${path} is not a file; name the file to write`);
  await using file = await open(path);
  if (found.size > 0 && !(await looksLikeBackup(file))) {
    throw new HermesError(`${path} exists and is not a backup of hermes's, so it was not replaced`);
  }
  return await realpath(path);
}

async function loadHeader(tx: Db, schema: string): Promise<Header> {
  const { rows } = await sql<{ now: Date; migrations: string[]; head: string | null }>`
    select statement_timestamp() as now, array(select name::text from migrations order by name collate "C") as migrations,
      (select hash from ledger order by position desc limit 1) as head`.execute(tx);
  const { now, migrations, head } = rows[0] as (typeof rows)[number];
  return { created_at: now.toISOString(), migrations, head, sequences: await loadSequences(tx, schema) };
}
