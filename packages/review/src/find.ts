import {
  type Advance,
  type Digest,
  formatImage,
  formatPlace,
  HermesError,
  type ImageName,
  type Place,
  type PlatformStanding,
  referenceOf,
} from '@hermes/core';
import {
  type Db,
  loadAdvance,
  loadDigestsSeenAt,
  loadPlatform,
  loadTag,
  loadUnheldEntries,
  loadVersion,
  loadVersionAt,
  type StoredPlatform,
  type StoredTag,
  type StoredVersion,
  type UnheldEntry,
} from '@hermes/db';

/** One platform's manifest, which the caller has reason to think that hermes holds. */
export async function requirePlatform(db: Db, image: ImageName & { readonly digest: Digest }): Promise<StoredPlatform> {
  const platform = await loadPlatform(db, image.digest);
  if (platform === null) throw unknownPlatform(image);
  return platform;
}

export function unknownPlatform(image: ImageName): HermesError {
  return new HermesError(`${formatImage(image)} is not a platform's manifest that hermes knows`);
}

/** The platforms that hermes has itself fetched from a repository. An index can list anyone's digest. */
export async function platformsSeenAt<Item extends { readonly digest: Digest }>(
  db: Db,
  place: Place,
  platforms: readonly Item[],
): Promise<Item[]> {
  const seen = await loadDigestsSeenAt(
    db,
    place,
    platforms.map(({ digest }) => digest),
  );
  return platforms.filter(({ digest }) => seen.has(digest));
}

/** The platforms of an index that hermes does not hold, less those that the repository is known to lack. */
export async function unheldPlatforms(db: Db, place: Place, version: StoredVersion): Promise<UnheldEntry[]> {
  return (await loadUnheldEntries(db, place, version)).filter(({ missing }) => !missing);
}

/** An approval must not be won by showing one repository's digest under the name of another. */
export async function requireSeenAt(
  db: Db,
  place: Place,
  platforms: readonly { readonly digest: Digest }[],
): Promise<void> {
  const seen = await platformsSeenAt(db, place, platforms);
  const foreign = platforms.find((platform) => !seen.includes(platform));
  if (foreign === undefined) return;
  throw new HermesError(
    `hermes has not seen ${foreign.digest} in ${formatPlace(place)}, so it cannot be approved under that name`,
  );
}

export interface ResolvedImage {
  readonly kind: 'resolved';
  readonly name: ImageName;
  /** Null for a name with a digest. */
  readonly tag: StoredTag | null;
  /** The tag's pin, or with none, what the name last resolved to. `rescind` and `report` mean this. */
  readonly current: StoredVersion;
  /** What a pinned tag has moved to. `scan` and `approve` mean this when there is one. */
  readonly candidate: StoredVersion | null;
  /** Whether the pin may move to the candidate, if there is one. */
  readonly advance?: Advance;
}

export interface StubImage {
  readonly kind: 'stub';
  readonly name: ImageName;
  readonly tag: StoredTag;
}

export type StoredImage = ResolvedImage | StubImage;

/** What the database has under a name. A digest outranks a tag, and is found whichever repository it was seen in. */
export async function findImage(db: Db, typed: ImageName): Promise<StoredImage | null> {
  const name = typed.digest === null ? { ...typed, tag: referenceOf(typed) } : typed;
  const byDigest = name.digest && (await loadVersion(db, name.digest));
  if (byDigest) return { kind: 'resolved', name, tag: null, current: byDigest, candidate: null };

  const tag = await loadTag(db, name, referenceOf(name));
  if (tag === null) return null;
  const current = tag.digest && (await loadVersion(db, tag.digest));
  if (current === null) return { kind: 'stub', name, tag };
  const candidate = tag.candidate && (await loadVersionAt(db, name, tag.candidate));
  if (candidate === null) return { kind: 'resolved', name, tag, current, candidate };
  const served = (await loadVersionAt(db, name, current.digest)) ?? current;
  return { kind: 'resolved', name, tag, current, candidate, advance: await loadAdvance(db, served, candidate) };
}

/** The approved platforms that a tag would lose if its pin advanced, when nothing else holds it back. */
export function droppedByCandidate({ advance }: ResolvedImage): readonly PlatformStanding[] {
  return advance?.kind === 'drops' ? advance.dropped : [];
}
