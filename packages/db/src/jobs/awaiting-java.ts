import { sql } from 'kysely';
import type { Db } from '../database.ts';

const AWAITS_JAVA = sql`name = 'scan' and state < 'active' and not blocked and start_after > now() and data -> 'awaitsJava' = 'true'`;

/** How many scans are put off until a worker has trivy's Java database. */
export async function countScansAwaitingJava(db: Db): Promise<number> {
  const { rows } = await sql<{ count: number }>`select count(*) from pgboss.job where ${AWAITS_JAVA}`.execute(db);
  return rows[0]?.count ?? 0;
}

export async function resumeScansAwaitingJava(db: Db): Promise<void> {
  await sql`update pgboss.job set start_after = now() where ${AWAITS_JAVA}`.execute(db);
}
