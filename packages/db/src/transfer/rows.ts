// A row travels as a JSON array of its values in Postgres's text form, which every version of Postgres reads alike.

import { sql } from 'kysely';
import type { Db } from '../database.ts';
import { setLocally } from '../migrations/schema-lock.ts';
import type { Table } from './catalogue.ts';

const BATCH_SIZE = 4 * 2 ** 20;

/** Only jobs that are waiting or running are worth moving. */
export const UNFINISHED_JOBS = `state <= 'active'`;

/** Makes the text form independent of the server's settings, until the transaction ends. */
export function fixTextForm(tx: Db): Promise<void> {
  return setLocally(tx, {
    timezone: 'UTC',
    datestyle: 'ISO, MDY',
    intervalstyle: 'postgres',
    bytea_output: 'hex',
    extra_float_digits: '3',
  });
}

/** Runs `work` on one snapshot, with no limit on its time. */
export function inSnapshot<Result>(db: Db, work: (tx: Db) => Promise<Result>): Promise<Result> {
  const snapshot = db.transaction().setIsolationLevel('repeatable read').setAccessMode('read only');
  return snapshot.execute(async (tx) => {
    // Before the snapshot is taken: a migration or a restore that committed after it could make tables look empty.
    await sql`set local statement_timeout = 0; set local lock_timeout = '15min'; lock table manifests in access share mode`.execute(
      tx,
    );
    await setLocally(tx, { idle_in_transaction_session_timeout: '0', transaction_timeout: '0' });
    await fixTextForm(tx);
    return work(tx);
  });
}

export async function* readRows(tx: Db, table: Table, condition = 'true'): AsyncGenerator<string[]> {
  const { schema, name, columns } = table;
  // A transaction's number means nothing elsewhere. 3 is older than any.
  const values = columns.map((column) => (column.type === 'xid8' ? sql`'3'` : sql`${sql.id(column.name)}::text`));
  await sql`declare moved no scroll cursor for select to_json(array[${sql.join(values)}]::text[])::text as row
    from ${sql.id(schema, name)} where ${sql.raw(condition)}`.execute(tx);
  const count = rowsAtOnce(table);
  for (let full = true; full; ) {
    const { rows } = await sql<{ row: string }>`fetch ${sql.lit(count)} from moved`.execute(tx);
    if (rows.length > 0) yield rows.map(({ row }) => row);
    full = rows.length === count;
  }
  await sql`close moved`.execute(tx);
}

/** A body may be megabytes, and an array a thousand values. */
function rowsAtOnce({ name, columns }: Table): number {
  if (columns.some((column) => column.name === 'body')) return name === 'reports' ? 4 : 50;
  return columns.some(({ type }) => type.endsWith('[]')) ? 250 : 5000;
}

/** Inserts rows whose values are those of the columns `given`, and counts them. A column that `table` lacks is dropped. */
export async function writeRows(
  tx: Db,
  table: Table,
  given: readonly string[],
  pages: AsyncIterable<readonly string[]>,
): Promise<number> {
  const columns = table.columns.filter(({ name }) => given.includes(name));
  const values = columns.map(({ name, type }) => sql`(r ->> ${sql.lit(given.indexOf(name))})::${sql.raw(type)}`);
  let batch: string[] = [];
  let [count, size] = [0, 0];
  async function flush(): Promise<void> {
    await sql`insert into ${sql.id(table.schema, table.name)} (${sql.join(columns.map(({ name }) => sql.id(name)))})
      overriding system value select ${sql.join(values)} from jsonb_array_elements(${`[${batch.join(',')}]`}::jsonb) r`.execute(
      tx,
    );
    count += batch.length;
    [batch, size] = [[], 0];
  }
  for await (const page of pages) {
    for (const row of page) {
      batch.push(row);
      size += row.length;
      if (size >= BATCH_SIZE) await flush();
    }
  }
  if (batch.length > 0) await flush();
  return count;
}
