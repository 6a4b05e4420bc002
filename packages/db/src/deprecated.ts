// Exports of earlier releases that hermes no longer uses.

import type { Digest, Place, Platform } from '@hermes/core';
import { sql } from 'kysely';
import { spendSignInLink } from './console/sessions.ts';
import type { Db } from './database.ts';
import { placeId } from './images/places.ts';

/** @deprecated A renewal changes this order. Use `loadServedVersions`. */
export async function loadApprovedDigests(db: Db, place: Place, platform: Platform | null): Promise<Digest[]> {
  const rows = await db
    .selectFrom('images as i')
    .innerJoin('manifests as m', 'm.id', 'i.manifest')
    .select('m.digest')
    .where('i.repository', '=', placeId(place))
    .where('m.state', '=', 'approved')
    .where('m.os', 'is not distinct from', platform?.os ?? null)
    .where('m.arch', 'is not distinct from', platform?.arch ?? null)
    .orderBy('m.decided_at', 'desc')
    .limit(20)
    .execute();
  return rows.map((row) => row.digest);
}

/** @deprecated It leaves out who the link's maker counts as. Use `spendSignInLink`. */
export async function takeSignInLink(db: Db, token: string): Promise<string | null> {
  return (await spendSignInLink(db, token))?.actor ?? null;
}

/** @deprecated Rescans start from `loadInventory`. */
export async function loadUnconfirmed(db: Db, reportId: number): Promise<string[]> {
  const keys = sql<{ key: string }>`select unnest(unconfirmed) as key from reports where id = ${reportId}`;
  return (await keys.execute(db)).rows.map((row) => row.key);
}

/** @deprecated Rescans no longer read these. */
export async function storeUnconfirmed(db: Db, reportId: number, keys: readonly string[]): Promise<void> {
  await sql`update reports set unconfirmed = ${keys} where id = ${reportId}`.execute(db);
}
