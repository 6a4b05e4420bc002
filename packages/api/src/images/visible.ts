// What a caller with patterns may see. A digest is found whichever repository it was seen in, and an index can list
// anyone's, so a name that the patterns cover is not enough.

import { type Digest, formatImage, HermesError, type ImageName, referenceOf } from '@hermes/core';
import { loadDigestsSeenAt, loadTag, loadVersion, type StoredVersion } from '@hermes/db';
import { findImage, platformsSeenAt, type ResolvedImage, type StoredImage } from '@hermes/review';
import { maySee, notCoveredError } from '../caller.ts';
import type { Context } from '../context.ts';
import { NotFoundError } from '../errors.ts';

/** Refuses a name that the caller gave, unless their patterns cover it. */
export function requireVisible({ caller }: Context, name: ImageName): void {
  if (!maySee(caller, name)) throw notCoveredError(caller, name);
}

/** `findImage` for a name that the caller gave. With patterns, it holds only what the name's own repository gave. */
export async function findVisible(context: Context, name: ImageName): Promise<StoredImage | null> {
  requireVisible(context, name);
  const image = await findImage(context.db, name);
  if (context.caller.patterns === null || image?.kind !== 'resolved') return image;
  if ((await loadDigestsSeenAt(context.db, name, [image.current.digest])).size === 0) {
    const tag = await loadTag(context.db, name, referenceOf(name));
    return tag?.stubState ? { kind: 'stub', name, tag } : null;
  }
  const candidate = image.candidate && (await visiblePart(context, name, image.candidate));
  return { ...image, current: await visiblePart(context, name, image.current), candidate };
}

/** A version without the platforms that the caller may not see. They count as entries that hermes does not hold. */
export async function visiblePart(
  { db, caller }: Context,
  name: ImageName,
  version: StoredVersion,
): Promise<StoredVersion> {
  if (caller.patterns === null) return version;
  const platforms = await platformsSeenAt(db, name, version.platforms);
  const standings = version.standings.map((each) =>
    platforms.some(({ digest }) => digest === each.digest)
      ? each
      : { ...each, state: null, expiresAt: null, reason: null, declared: null, policyRule: null },
  );
  return { ...version, platforms, standings };
}

/** A verdict's reason, unless it may be that of a platform which the caller's repository only lists. */
export async function visibleReason(
  { db, caller }: Context,
  name: ImageName,
  root: Digest | null,
  reason: string | null,
): Promise<string | null> {
  if (caller.patterns === null || root === null || reason === null) return reason;
  const sources = (await loadVersion(db, root))?.standings.filter((each) => each.reason === reason) ?? [];
  if (sources.length === 0 || (await platformsSeenAt(db, name, sources)).length > 0) return reason;
  return 'it lists an image whose verdict was given in another repository';
}

/** What the database has under a name, which must be more than a stub. No registry is asked. */
export async function requireResolved(context: Context, name: ImageName): Promise<ResolvedImage> {
  const image = await findVisible(context, name);
  if (image === null) throw unknownImageError(name);
  if (image.kind === 'resolved') return image;
  const { stubState, error } = image.tag;
  const state = stubState === 'errored' ? `errored (${error})` : stubState;
  throw new HermesError(
    `${formatImage(name)} is ${state}, and has not been fetched. To fetch it: hermes scan ${formatImage(name)}`,
  );
}

export function unknownImageError(name: ImageName): HermesError {
  return new NotFoundError(`hermes does not know ${formatImage(name)}. To fetch it: hermes scan ${formatImage(name)}`);
}
