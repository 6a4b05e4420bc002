import { HermesError } from '@hermes/core';
import { sql } from 'kysely';
import type { Database, Db } from '../database.ts';
import { loadTokenKey } from '../gate/access.ts';
import { setLocally } from '../migrations/schema-lock.ts';
import { requireOwner } from '../roles/create.ts';
import { TABLE_RIGHTS } from '../roles/rights.ts';
import { shutOutWebRoles } from '../roles/web-roles.ts';
import { loadJobTable, loadSequences, loadTables, raiseSequences, type Table } from './catalogue.ts';
import { matchPartitions, refill } from './refill.ts';
import { fixTextForm, inSnapshot, readRows, UNFINISHED_JOBS, writeRows } from './rows.ts';
import { forgetForeignTransactions } from './upgrade.ts';

// What a migration fills by itself, and what only running processes need.
const LEFT_OUT = ['migrations', 'migrations_lock', 'workers', 'job_results', 'served_changes'];

/** The services that have the database open. */
export async function loadConnectedServices(db: Db): Promise<string[]> {
  const { rows } = await sql<{ name: string }>`
    select distinct application_name as name from pg_stat_activity where datname = current_database()
      and application_name in ('hermes-gateway', 'hermes-scanner', 'hermes-console') order by 1`.execute(db);
  return rows.map(({ name }) => name);
}

/** Copies one snapshot into a database that is migrated and unused, all or nothing. Gives each table's number of rows. */
export async function copyDatabase(source: Database, target: Database): Promise<Record<string, number>> {
  const fromSchema = (await requireOwner(source.db, 'copy the database')).schema;
  const toSchema = (await requireOwner(target.db, 'fill the target')).schema;
  return inSnapshot(source.db, (from) =>
    target.db.transaction().execute(async (to) => {
      // Each side waits while the other works.
      await setLocally(to, { idle_in_transaction_session_timeout: '0', statement_timeout: '0' });
      await fixTextForm(to);
      await requireUnused(from, to, target.location.description);
      const originals = await loadTables(from, fromSchema);
      // The target's schema may hold tables that are not hermes's.
      const tables = (await loadTables(to, toSchema)).filter(
        ({ name }) => name in TABLE_RIGHTS && !LEFT_OUT.includes(name),
      );
      const copyRows = (original: Table, table: Table, condition?: string): Promise<number> =>
        writeRows(
          to,
          table,
          original.columns.map(({ name }) => name),
          readRows(from, original, condition),
        );
      const counts: Record<string, number> = {};
      await refill(to, tables, async () => {
        for (const table of tables) {
          const original = originals.find(({ name }) => name === table.name) as Table;
          await matchPartitions(to, table, original.partitions);
          counts[table.name] = await copyRows(original, table);
        }
      });
      counts.jobs = await copyRows(await loadJobTable(from), await loadJobTable(to), UNFINISHED_JOBS);
      await raiseSequences(to, toSchema, await loadSequences(from, fromSchema));
      // The new partitions have the owner's default privileges.
      await shutOutWebRoles(to);
      await forgetForeignTransactions(to);
      return counts;
    }),
  );
}

async function requireUnused(from: Db, to: Db, description: string): Promise<void> {
  const { rows } = await sql`
    select from repositories union all select from manifests
    union all select from events union all select from pull_packs limit 1`.execute(to);
  const refusal = (why: string): HermesError => new HermesError(`${description} ${why}, so nothing was copied`);
  if (rows.length > 0) throw refusal('is not empty');
  if ((await loadTokenKey(from)).equals(await loadTokenKey(to))) throw refusal('is the source itself, or a copy of it');
  // A gateway would go on with the token key that the copy replaces.
  const services = await loadConnectedServices(to);
  if (services.length > 0) throw refusal(`is in use by ${services.join(', ')}`);
}
