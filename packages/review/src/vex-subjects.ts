import { type Aliases, type Digest, formatPlace, type Place, type Platform, type VexSubject } from '@hermes/core';
import { type Db, loadIndexDigests, loadSightings } from '@hermes/db';

export interface AssessedImage {
  readonly digest: Digest;
  readonly platform: Platform | null;
}

/** The image in each repository of `names`. With none, in those where it was approved, or else wherever it was seen. */
export async function loadVexSubjects(
  db: Db,
  { aliases = new Map() }: { readonly aliases?: Aliases },
  names: readonly Place[],
  { digest, platform }: AssessedImage,
): Promise<VexSubject[]> {
  const sightings = await loadSightings(db, digest);
  const approved = sightings.filter(({ approvedHere }) => approvedHere);
  const places = names.length > 0 ? names : approved.length > 0 ? approved : sightings;
  const digests = [digest, ...(await loadIndexDigests(db, digest))];
  const { os = null, arch = null, variant = null } = platform ?? {};
  return [...new Map(places.map((place) => [formatPlace(place), place]))].map(([key, { registry, repository }]) => {
    const tags = sightings.find((sighting) => formatPlace(sighting) === key)?.tags ?? [];
    return { registry, repository, tags, digests, os, arch, variant, aliases };
  });
}
