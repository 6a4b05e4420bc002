import { sql } from 'kysely';
import type { Db } from '../database.ts';

/** Records that every worker shares. Those that were used longest ago make room for new ones. */
export interface ScanCache {
  /** Those of the records that it has, up to a size that fits in memory. */
  load(keys: readonly string[]): Promise<Map<string, Buffer>>;
  save(records: ReadonlyMap<string, Buffer>): Promise<void>;
}

export interface StoreSize {
  readonly rows: number;
  readonly bytes: number;
}

const MOST_AT_ONCE = 256 * 2 ** 20;
const LARGEST_RECORD = 32 * 2 ** 20;
// For the row's header, and its key in the index.
const ROW_OVERHEAD = 200;

// What this process has written since it last made room. Looking takes a pass over the table, so not every scan does.
const written = new WeakMap<Db, number>();

export function openScanCache(db: Db, capacity: number): ScanCache {
  return {
    async load(keys) {
      if (keys.length === 0 || capacity === 0) return new Map();
      const { rows } = await sql<{ key: string; body: Buffer }>`
        with touched as (
          update scan_cache set used_at = now() where key = any(array(
            select key from scan_cache where key = any(${keys}) and used_at < now() - interval '1 minute'
            for no key update skip locked))
        )
        select key, body from (
          select key, body, sum(size) over (order by size, key) as total from scan_cache where key = any(${keys})
        ) found where total <= ${MOST_AT_ONCE}`.execute(db);
      return new Map(rows.map(({ key, body }) => [key, body]));
    },

    async save(records) {
      // In the order of their keys, so that two scans cannot deadlock.
      const rows = [...records]
        .map(([key, body]) => ({ key, body, size: key.length + body.length + ROW_OVERHEAD }))
        .filter(({ size }) => size <= Math.min(capacity, LARGEST_RECORD))
        .sort((a, b) => (a.key < b.key ? -1 : 1));
      if (rows.length === 0) return;
      await sql`
        insert into scan_cache (key, body, size)
        values ${sql.join(rows.map(({ key, body, size }) => sql`(${key}, ${body}, ${size})`))}
        on conflict (key) do update set body = excluded.body, size = excluded.size, used_at = now()`.execute(db);
      written.set(
        db,
        rows.reduce((sum, { size }) => sum + size, written.get(db) ?? capacity),
      );
      if ((written.get(db) ?? 0) > capacity / 100) await trimScanCache(db, capacity);
    },
  };
}

export async function trimScanCache(db: Db, capacity: number): Promise<void> {
  written.set(db, 0);
  await sql`
    delete from scan_cache where (select sum(size) from scan_cache) > ${capacity} and key = any(array(
      select key from scan_cache where key in (
        select key from (select key, sum(size) over (order by used_at desc, key) as total from scan_cache) ranked
        where total > ${capacity})
      for update skip locked))`.execute(db);
}

/** Any login may ask: it reads only sizes. */
export async function loadScanStoreSizes(db: Db): Promise<{ cache: StoreSize; inventoryBytes: number }> {
  const { rows } = await sql<StoreSize & { inventories: number }>`
    select count(size)::float8 as rows, coalesce(sum(size), 0)::float8 as bytes,
      pg_total_relation_size('inventories')::float8 as inventories
    from scan_cache`.execute(db);
  const { inventories = 0, ...cache } = rows[0] ?? { rows: 0, bytes: 0 };
  return { cache, inventoryBytes: inventories };
}
