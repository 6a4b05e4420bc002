import { sql } from 'kysely';
import type { Db } from '../database.ts';

export interface Column {
  readonly name: string;
  readonly type: string;
}

export interface Partition {
  readonly name: string;
  readonly parent: string;
  /** Such as `FOR VALUES IN ('a')`. */
  readonly bound: string;
  /** Such as `RANGE (created_at)`, if it is partitioned itself. */
  readonly key: string | null;
}

export interface Table {
  readonly schema: string;
  readonly name: string;
  readonly owner: string;
  /** Those that can be written. */
  readonly columns: readonly Column[];
  /** Each comes after its parent. */
  readonly partitions: readonly Partition[];
}

/** A schema's tables, less those that someone else keeps beside hermes's. A partition counts as a part of its table. */
export async function loadTables(tx: Db, schema: string): Promise<Table[]> {
  const { rows } = await sql<Table>`
    select n.nspname as schema, c.relname as name, pg_get_userbyid(c.relowner) as owner,
      (select coalesce(json_agg(json_build_object('name', attname, 'type', format_type(atttypid, atttypmod)) order by attnum), '[]')
        from pg_attribute where attrelid = c.oid and attnum > 0 and not attisdropped and attgenerated = '') as columns,
      (select coalesce(json_agg(json_build_object('name', part.relname, 'parent', parent.relname,
          'bound', pg_get_expr(part.relpartbound, part.oid), 'key', pg_get_partkeydef(part.oid)) order by tree.level, part.relname), '[]')
        from pg_partition_tree(c.oid) tree join pg_class part on part.oid = tree.relid
        join pg_class parent on parent.oid = tree.parentrelid) as partitions
    from pg_class c join pg_namespace n on n.oid = c.relnamespace
    where n.nspname = ${schema} and c.relkind in ('r', 'p') and not c.relispartition
      and c.relowner = coalesce((select relowner from pg_class where relnamespace = n.oid and relname = 'migrations'), c.relowner)
    order by c.relname`.execute(tx);
  return rows;
}

export async function loadJobTable(tx: Db, schema = 'pgboss'): Promise<Table> {
  return (await loadTables(tx, schema)).find(({ name }) => name === 'job') as Table;
}

/** The last number that each of a schema's sequences gave. */
export async function loadSequences(tx: Db, schema: string): Promise<Record<string, string>> {
  const { rows } = await sql<{ name: string; value: string }>`
    select sequencename as name, last_value::text as value from pg_sequences
    where schemaname = ${schema} and last_value is not null`.execute(tx);
  return Object.fromEntries(rows.map(({ name, value }) => [name, value]));
}

/** It lowers none: an id that a running process remembers must not come to mean something else. */
export async function raiseSequences(tx: Db, schema: string, values: Record<string, string>): Promise<void> {
  await sql`
    select setval(format('%I.%I', schemaname, sequencename), value::bigint)
    from pg_sequences join json_each_text(${JSON.stringify(values)}) on key = sequencename
    where schemaname = ${schema} and value::bigint > coalesce(last_value, 0)`.execute(tx);
}
