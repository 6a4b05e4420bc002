// Exports of earlier releases that hermes no longer uses.

import type { Digest, Place, Platform } from '@hermes/core';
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
