import { type RawBuilder, sql } from 'kysely';
import type { Db } from '../database.ts';

const PAGE_SIZE = 2000;

/** The rows of a query, a page in memory at a time. For a transaction, and for one query at a time. */
export async function* inPages<Row>(tx: Db, query: RawBuilder<Row>, size: number = PAGE_SIZE): AsyncGenerator<Row> {
  await sql`declare pages no scroll cursor for ${query}`.execute(tx);
  for (let full = true; full; ) {
    const { rows } = await sql<Row>`fetch ${sql.lit(size)} from pages`.execute(tx);
    yield* rows;
    full = rows.length === size;
  }
  await sql`close pages`.execute(tx);
}
