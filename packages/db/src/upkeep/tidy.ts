import { sql } from 'kysely';
import type { Db } from '../database.ts';

// Until then an event is a row of `events`, where a follower that lost its connection can still find it.
const PACK_AFTER = 24 * 3_600_000;

/** Packs the oldest pull events of those that are kept. Gives how many, which is `most` if there may be more. */
export async function packPullEvents(db: Db, keptSince: Date, most: number): Promise<number> {
  const packed = sql<number>`pack_pull_events(${keptSince}, ${new Date(Date.now() - PACK_AFTER)}, ${most})`.as(
    'packed',
  );
  return (await db.selectNoFrom(packed).executeTakeFirstOrThrow()).packed;
}

/** Packed events go a partition at a time. Gives how many others went, which is `most` if there may be more. */
export async function dropPullEvents(db: Db, olderThan: Date, most: number): Promise<number> {
  await sql`select drop_pull_partitions(${olderThan})`.execute(db);
  const dropped = sql<number>`drop_pull_events(${olderThan}, ${most})`.as('dropped');
  return (await db.selectNoFrom(dropped).executeTakeFirstOrThrow()).dropped;
}

/** Results that their waiters have long had, and workers that died without a word. */
export async function dropWorkerRemains(db: Db): Promise<void> {
  const longAgo = sql<Date>`now() - interval '10 minutes'`;
  await db.deleteFrom('job_results').where('created_at', '<', longAgo).execute();
  await db.deleteFrom('workers').where('seen_at', '<', longAgo).execute();
}
