import type { Digest, Exploitation, FeedName } from '@hermes/core';
import { sql } from 'kysely';
import type { Db } from '../database.ts';

export interface StoredFeed {
  readonly name: FeedName;
  readonly publishedAt: Date | null;
  /** Why the last attempt to read it failed. */
  readonly error: string | null;
}

export async function loadFeeds(db: Db): Promise<StoredFeed[]> {
  return (await sql<StoredFeed>`select name, published_at as "publishedAt", error from feeds`.execute(db)).rows;
}

/** Differs for each edition of the KEV catalogue, and while there is none. */
export async function loadKevEdition(db: Db): Promise<string> {
  const { rows } = await sql<{ checksum: string | null }>`select checksum from feeds where name = 'kev'`.execute(db);
  return rows[0]?.checksum ?? 'none';
}

/** What the feeds say of each of these advisories, under the id as it was given. */
export async function loadExploitation(db: Db, ids: readonly string[]): Promise<Map<string, Exploitation>> {
  const { rows } = await sql<Exploitation & { id: string }>`
    select given.id, (select added_at from known_exploited where id = upper(given.id)) as "knownExploitedSince",
      (select score from epss_scores where id = upper(given.id)) as epss
    from unnest(${[...new Set(ids)]}::text[]) as given (id)`.execute(db);
  return new Map(rows.map(({ id, ...exploitation }) => [id, exploitation]));
}

/** The digests of the indexes that list a manifest. A VEX statement may name an image by any of them. */
export async function loadIndexDigests(db: Db, digest: Digest): Promise<Digest[]> {
  const { rows } = await sql<{ digest: Digest }>`
    select distinct r.digest from manifests m join manifest_platforms e on e.manifest = m.id
    join manifests r on r.id = e.root where m.digest = ${digest} and r.id <> m.id`.execute(db);
  return rows.map((row) => row.digest);
}
