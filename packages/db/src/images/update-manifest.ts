import type { Digest, Place } from '@hermes/core';
import { sql, type Updateable } from 'kysely';
import type { Db } from '../database.ts';
import type { ManifestsTable } from '../schema.ts';
import { placeId, trustRegistry, vouchForTag } from './places.ts';

export type ManifestChange = Omit<Updateable<ManifestsTable>, 'id' | 'digest' | 'media_type' | 'body' | 'created_at'>;

/** Changes a manifest's state, verdict or report. Belongs in a review transaction, with the event that explains it. */
export async function updateManifest(tx: Db, digest: Digest, change: ManifestChange): Promise<void> {
  await tx
    .updateTable('manifests')
    .set({ ...change, updated_at: sql`now()` })
    .where('digest', '=', digest)
    .execute();
  if (typeof change.verdict_report === 'number') {
    await tx.updateTable('reports').set({ kept: true }).where('id', '=', change.verdict_report).execute();
  }
}

/** Records a person's approval under a name, which makes its host trusted if hermes has seen the image there. */
export async function markApprovedHere(
  tx: Db,
  place: Place & { readonly tag?: string | null },
  manifestId: number,
): Promise<void> {
  const { numUpdatedRows } = await tx
    .updateTable('images')
    .set({ approved_here: true })
    .where('repository', '=', placeId(place))
    .where('manifest', '=', manifestId)
    .executeTakeFirstOrThrow();
  if (numUpdatedRows === 0n) return;
  await trustRegistry(tx, place.registry);
  if (place.tag) await vouchForTag(tx, place, place.tag);
}
