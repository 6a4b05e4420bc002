import { formatPlace, type ImageName } from '@hermes/core';
import { loadVersion, type StoredPlatform, type StoredVersion } from '@hermes/db';
import { platformsSeenAt } from '@hermes/review';
import type { Context } from '../context.ts';
import { platformList } from './platforms.ts';

/** The platforms that can be approved under a name: those that its repository gave. It warns of the others. */
export async function ownPlatforms(
  context: Context,
  name: ImageName,
  version: StoredVersion,
): Promise<StoredPlatform[]> {
  const own = await platformsSeenAt(context.db, name, version.platforms);
  const foreign = version.platforms.filter((platform) => !own.includes(platform));
  if (foreign.length > 0) {
    context.progress.warn(
      `Left out, because hermes has not fetched them from ${formatPlace(name)}: ${platformList(foreign)}.`,
    );
  }
  return own;
}

/** The same platforms as they stand now. */
export async function reloadPlatforms(
  context: Context,
  version: Pick<StoredVersion, 'digest'>,
  platforms: readonly Pick<StoredPlatform, 'digest'>[],
): Promise<StoredPlatform[]> {
  const now = (await loadVersion(context.db, version.digest))?.platforms ?? [];
  return now.filter(({ digest }) => platforms.some((platform) => platform.digest === digest));
}
