// Exports of earlier releases that hermes no longer uses.

import type { Digest, Place, Platform } from '@hermes/core';
import type { Db } from './database.ts';
import { loadApprovals } from './images/sightings.ts';

/** @deprecated Use `loadApprovals`, which also gives their tags. */
export async function loadApprovedDigests(db: Db, place: Place, platform: Platform | null): Promise<Digest[]> {
  return (await loadApprovals(db, place, platform)).slice(0, 20).map(({ digest }) => digest);
}
