import type { Feed, FeedName } from '@hermes/core';
import { sql } from 'kysely';
import type { Db } from '../database.ts';
import { manifestsWith } from './alerts.ts';

const BATCH = 20_000;

export type Edition = { readonly checksum: string } & (
  | ({ readonly name: 'kev' } & Feed<Date>)
  | ({ readonly name: 'epss' } & Feed<number>)
);

/** Of the workers that find a download due, one gets true. The next is then due after `retryMs`, unless this one succeeds. */
export async function claimFeedDownload(db: Db, name: FeedName, retryMs: number): Promise<boolean> {
  const { rows } = await sql`
    insert into feeds (name, due_at) values (${name}, now() + ${retryMs} * interval '1 ms')
    on conflict (name) do update set due_at = excluded.due_at where feeds.due_at <= now() returning 1`.execute(db);
  return rows.length > 0;
}

export async function postponeFeedDownload(db: Db, name: FeedName, delayMs: number): Promise<void> {
  await sql`update feeds set due_at = now() + ${delayMs} * interval '1 ms' where name = ${name}`.execute(db);
}

/** Null says that the last attempt succeeded. */
export async function storeFeedError(db: Db, name: FeedName, error: string | null): Promise<void> {
  await sql`
    insert into feeds (name, error) values (${name}, ${error})
    on conflict (name) do update set error = excluded.error`.execute(db);
}

/** Replaces a feed in one step. An older edition than the stored one is not taken, since it would drop entries. */
export function storeFeed(db: Db, edition: Edition): Promise<'stored' | 'unchanged' | 'older'> {
  const { name, checksum, publishedAt } = edition;
  return db.transaction().execute(async (tx) => {
    await sql`insert into feeds (name) values (${name}) on conflict do nothing`.execute(tx);
    const { rows } = await sql<{ same: boolean | null; older: boolean | null }>`
      select checksum = ${checksum} as same, published_at > ${publishedAt} as older
      from feeds where name = ${name} for update`.execute(tx);
    if (rows[0]?.same) return 'unchanged';
    if (rows[0]?.older) return 'older';
    await (edition.name === 'kev' ? storeKev(tx, edition) : storeEpss(tx, edition));
    await sql`update feeds set checksum = ${checksum}, published_at = ${publishedAt} where name = ${name}`.execute(tx);
    return 'stored';
  });
}

/** The alerts commit with the entries, so that no crash can leave an image unflagged. */
async function storeKev(tx: Db, { entries }: Feed<Date>): Promise<void> {
  const ids = [...entries.keys()];
  await sql`delete from known_exploited where id <> all(${ids})`.execute(tx);
  const { rows } = await sql<{ id: string }>`
    insert into known_exploited (id, added_at)
    select * from unnest(${ids}::text[], ${[...entries.values()]}::timestamptz[])
    on conflict do nothing returning id`.execute(tx);
  await sql`
    insert into exploit_alerts select m.id, upper(f.id) from ${manifestsWith(rows.map(({ id }) => id))}
    on conflict do nothing`.execute(tx);
}

async function storeEpss(tx: Db, { entries }: Feed<number>): Promise<void> {
  const [ids, scores] = [[...entries.keys()], [...entries.values()]];
  await sql`delete from epss_scores`.execute(tx);
  for (let at = 0; at < ids.length; at += BATCH) {
    await sql`
      insert into epss_scores (id, score)
      select * from unnest(${ids.slice(at, at + BATCH)}::text[], ${scores.slice(at, at + BATCH)}::float8[])`.execute(
      tx,
    );
  }
}
