import { sql } from 'kysely';
import type { Db } from '../database.ts';

/** Does nothing if the report has been replaced meanwhile. */
export async function storeInventory(db: Db, reportId: number, body: Buffer): Promise<void> {
  await sql`
    insert into inventories (report, body) select id, ${body} from reports where id = ${reportId} for key share
    on conflict (report) do update set body = excluded.body`.execute(db);
}

export async function loadInventory(db: Db, reportId: number): Promise<Buffer | null> {
  const { rows } = await sql<{ body: Buffer }>`select body from inventories where report = ${reportId}`.execute(db);
  return rows[0]?.body ?? null;
}

/** Those of the images whose rescans are running or next in the queue, leaving out the few that are very large. */
export async function loadQueuedInventories(db: Db, most: number): Promise<{ report: number; body: Buffer }[]> {
  const { rows } = await sql<{ report: number; body: Buffer }>`
    select i.report, i.body from (
      select singleton_key, priority, created_on, id from pgboss.job
      where name = 'scan' and state <= 'active' and start_after <= now() and data ->> 'rescan' = 'true'
      order by priority desc, created_on, id limit ${most}
    ) job join manifests m on m.digest = job.singleton_key join inventories i on i.report = m.scan_report
    where length(i.body) < 100000 order by job.priority desc, job.created_on, job.id`.execute(db);
  return rows;
}
