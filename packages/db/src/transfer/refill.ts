import { sql } from 'kysely';
import pg from 'pg';
import { codeOf } from '../connection/explain.ts';
import type { Db } from '../database.ts';
import type { Partition, Table } from './catalogue.ts';

// It would overlap another, its name is taken, or its parent is gone.
const DOES_NOT_FIT: unknown[] = ['42P17', '42P07', '42P01'];

/**
 * Empties tables and has `fill` fill them with their rules suspended: they refer to each other in circles, and their
 * triggers would chain each event anew. The references are checked afterwards.
 */
export async function refill(tx: Db, tables: readonly Table[], fill: () => Promise<void>): Promise<void> {
  const names = tables.map(({ schema, name }) => [schema, name].map(pg.escapeIdentifier).join('.'));
  const { rows: constraints } = await sql<{ drop: string; add: string }>`
    select format('alter table %s drop constraint %I', conrelid::regclass, conname) as drop,
      format('alter table %s add constraint %I %s', conrelid::regclass, conname, pg_get_constraintdef(oid)) as add
    from pg_constraint where conparentid = 0 and (contype = 'f' or not convalidated)
      and array[conrelid, confrelid]::regclass[] && ${names}::regclass[]`.execute(tx);
  await sql.raw(constraints.map(({ drop }) => drop).join(';')).execute(tx);
  await switchTriggers(tx, names, 'disable');
  await sql.raw(`truncate ${names.join(', ')}`).execute(tx);
  await fill();
  await sql.raw([`analyze ${names.join(', ')}`, ...constraints.map(({ add }) => add)].join(';')).execute(tx);
  await switchTriggers(tx, names, 'enable');
}

async function switchTriggers(tx: Db, tables: readonly string[], verb: 'enable' | 'disable'): Promise<void> {
  const { rows } = await sql<{ name: string }>`
    select oid::regclass::text as name from pg_class
    where relkind in ('r', 'p') and coalesce(pg_partition_root(oid), oid::regclass) = any(${tables}::regclass[])`.execute(
    tx,
  );
  await sql.raw(rows.map(({ name }) => `alter table ${name} ${verb} trigger user`).join(';')).execute(tx);
}

/** Gives an empty table the partitions that the rows to come were in. It keeps those of its own that still fit. */
export async function matchPartitions(tx: Db, table: Table, wanted: readonly Partition[]): Promise<void> {
  const lackedBy = (others: readonly Partition[]) => (partition: Partition) =>
    !others.some(({ name, bound }) => name === partition.name && bound === partition.bound);
  const missing = wanted.filter(lackedBy(table.partitions));
  if (missing.length === 0) return;
  // Upkeep drops old partitions with the rights of the table's owner, who need not be this login.
  const create = ({ name, parent, bound, key }: Partition): Promise<unknown> =>
    sql`create table ${sql.id(table.schema, name)} partition of ${sql.id(table.schema, parent)} ${sql.raw(bound)}
      ${sql.raw(key === null ? '' : `partition by ${key}`)};
      alter table ${sql.id(table.schema, name)} owner to ${sql.id(table.owner)}`.execute(tx);

  const spare = table.partitions.filter(lackedBy(wanted));
  for (const { name } of spare.toReversed()) await sql`drop table ${sql.id(table.schema, name)}`.execute(tx);
  for (const partition of missing) await create(partition);
  for (const partition of spare) {
    await sql`savepoint spare`.execute(tx);
    await create(partition).catch((error: unknown) =>
      DOES_NOT_FIT.includes(codeOf(error)) ? sql`rollback to spare`.execute(tx) : Promise.reject(error),
    );
    await sql`release spare`.execute(tx);
  }
}
