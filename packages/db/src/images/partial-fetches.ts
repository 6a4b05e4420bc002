import type { Digest, Place } from '@hermes/core';
import { sql } from 'kysely';
import type { Db } from '../database.ts';

export interface KeptManifest {
  readonly digest: Digest;
  readonly bytes: Buffer;
  readonly readAnonymously: boolean;
}

// Docker Hub's quota comes back within six hours.
const OLDEST = sql<Date>`now() - interval '1 day'`;

/** Keeps the manifests that a failed look at an image had fetched, and drops those of looks that nobody has resumed. */
export async function keepPartialFetch(db: Db, place: Place, manifests: readonly KeptManifest[]): Promise<void> {
  const { registry, repository } = place;
  await db.deleteFrom('partial_fetches').where('fetched_at', '<', OLDEST).execute();
  for (const { digest, bytes, readAnonymously } of manifests) {
    await db
      .insertInto('partial_fetches')
      .values({ registry, repository, digest, body: bytes, read_anonymously: readAnonymously })
      .onConflict((conflict) => conflict.doNothing())
      .execute();
  }
}

export async function loadPartialFetch(db: Db, place: Place, digest: Digest): Promise<KeptManifest | null> {
  const row = await db
    .selectFrom('partial_fetches')
    .select(['digest', 'body as bytes', 'read_anonymously as readAnonymously'])
    .where('registry', '=', place.registry)
    .where('repository', '=', place.repository)
    .where('digest', '=', digest)
    .where('fetched_at', '>=', OLDEST)
    .executeTakeFirst();
  return row ?? null;
}

export async function hasPartialFetch(db: Db, { registry, repository }: Place): Promise<boolean> {
  const { rows } = await sql`
    select from partial_fetches where registry = ${registry} and repository = ${repository} limit 1`.execute(db);
  return rows.length > 0;
}

export async function dropPartialFetch(db: Db, place: Place, digests: readonly Digest[]): Promise<void> {
  await sql`
    delete from partial_fetches
    where registry = ${place.registry} and repository = ${place.repository} and digest = any(${digests})`.execute(db);
}
