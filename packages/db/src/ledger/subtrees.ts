import { sql } from 'kysely';
import type { Db } from '../database.ts';

export function inLedgerSnapshot<Result>(db: Db, work: (tx: Db) => Promise<Result>): Promise<Result> {
  const snapshot = db.transaction().setIsolationLevel('repeatable read').setAccessMode('read only');
  return snapshot.execute(async (tx) => {
    // The planner overrates a search of events by digest, and would compile it for longer than it runs.
    await sql`set local jit = off`.execute(tx);
    return work(tx);
  });
}

/** The position of the last entry. */
export async function loadLedgerSize(db: Db): Promise<number> {
  const { rows } = await sql<{ size: number | null }>`select max(position) as size from ledger`.execute(db);
  return rows[0]?.size ?? 0;
}

/** The hashes of the entries after one position, up to another. */
export async function loadEntryHashes(db: Db, after: number, last: number): Promise<string[]> {
  const { rows } = await sql<{ hashes: string[] }>`
    select to_json(array(select hash from ledger where position > ${after} and position <= ${last} order by position))
      as hashes`.execute(db);
  return rows[0]?.hashes ?? [];
}

/** The stored roots that still fit the chain, by the position of their last entry. */
export async function loadSubtrees(db: Db): Promise<Map<number, Buffer>> {
  const { rows } = await sql<{ position: number; hash: Buffer }>`
    select position, hash from ledger_subtrees s
    where head = (select l.hash from ledger l where l.position = s.position)`.execute(db);
  return new Map(rows.map(({ position, hash }) => [position, hash]));
}

export async function storeSubtree(db: Db, position: number, head: string, hash: Buffer): Promise<void> {
  await sql`insert into ledger_subtrees values (${position}, ${head}, ${hash})
    on conflict (position) do update set head = excluded.head, hash = excluded.hash`.execute(db);
}

export async function mayStoreSubtrees(db: Db): Promise<boolean> {
  const { rows } = await sql`select where has_table_privilege('ledger_subtrees', 'insert')
    and current_setting('transaction_read_only') = 'off'`.execute(db);
  return rows.length > 0;
}
