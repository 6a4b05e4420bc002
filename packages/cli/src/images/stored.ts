import { formatImage, formatPlace, HermesError, type ImageName } from '@hermes/core';
import { loadVersion, type StoredPlatform, type StoredVersion } from '@hermes/db';
import { findImage, platformsSeenAt, type ResolvedImage } from '@hermes/review';
import type { Session } from '../base/session.ts';
import { unknownImageError } from './name.ts';
import { platformList } from './platforms.ts';

/** What the database has under a name, which must be more than a stub. No registry is asked. */
export async function requireResolved(session: Session, name: ImageName): Promise<ResolvedImage> {
  const image = await findImage(session.db, name);
  if (image === null) throw unknownImageError(name);
  if (image.kind === 'resolved') return image;
  const { stubState, error } = image.tag;
  const state = stubState === 'errored' ? `errored (${error})` : stubState;
  throw new HermesError(
    `${formatImage(name)} is ${state}, and has not been fetched. To fetch it: hermes scan ${formatImage(name)}`,
  );
}

/** The platforms that can be approved under a name: those that its repository gave. It warns of the others. */
export async function ownPlatforms(
  session: Session,
  name: ImageName,
  version: StoredVersion,
): Promise<StoredPlatform[]> {
  const own = await platformsSeenAt(session.db, name, version.platforms);
  const foreign = version.platforms.filter((platform) => !own.includes(platform));
  if (foreign.length > 0) {
    session.output.warn(
      `Left out, because hermes has not fetched them from ${formatPlace(name)}: ${platformList(foreign)}.`,
    );
  }
  return own;
}

/** The same platforms as they stand now. */
export async function reloadPlatforms(
  session: Session,
  version: StoredVersion,
  platforms: readonly StoredPlatform[],
): Promise<StoredPlatform[]> {
  const now = (await loadVersion(session.db, version.digest))?.platforms ?? [];
  return now.filter(({ digest }) => platforms.some((platform) => platform.digest === digest));
}
