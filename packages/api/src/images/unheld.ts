// An index is fetched in part. These keep a command from taking the rest for platforms that it does not have.

import { formatImage, formatPlatform, HermesError, type ImageName, platformFlags, printableLine } from '@hermes/core';
import type { StoredPlatform, StoredVersion, UnheldEntry } from '@hermes/db';
import { unheldNotes, unheldPlatforms } from '@hermes/review';
import type { Context } from '../context.ts';
import type { PlatformInfo, UnheldInfo } from '../shapes/platform.ts';
import { matching, namedPlatforms, platformsToReview, type Selectors } from './platforms.ts';

export function isHeld<Held extends PlatformInfo>(entry: Held | UnheldInfo): entry is Held {
  return !('fault' in entry);
}

function unheldError(name: ImageName, { platform, fault }: UnheldInfo): HermesError {
  const which = `the entry for ${formatPlatform(platform)} of ${formatImage(name)}`;
  return new HermesError(
    fault === null
      ? `${which} has not been fetched. To fetch it: hermes scan ${platformFlags([platform])} ${formatImage(name)}`
      : `${which} cannot be reviewed: ${printableLine(fault, 600)}`,
  );
}

/** It is an error if hermes holds nothing of what was chosen, or of a platform that was named. */
function heldAmong<Held extends PlatformInfo>(
  name: ImageName,
  chosen: readonly (Held | UnheldInfo)[],
  selectors: Selectors,
): Held[] {
  for (const group of [chosen, ...selectors.map((selector) => matching(chosen, [selector]))]) {
    const [first] = group;
    if (first !== undefined && !isHeld(first) && !group.some(isHeld)) throw unheldError(name, first);
  }
  return chosen.filter(isHeld);
}

/** `namedPlatforms`, for a command that asks no registry. */
export function namedHeld<Held extends PlatformInfo>(
  name: ImageName,
  { platforms, unfetched }: { readonly platforms: readonly Held[]; readonly unfetched: readonly UnheldInfo[] },
  selectors: Selectors,
): Held[] {
  return heldAmong<Held>(
    name,
    namedPlatforms<Held | UnheldInfo>(name, [...platforms, ...unfetched], selectors),
    selectors,
  );
}

export async function namedHeldPlatforms(
  { db }: Context,
  name: ImageName,
  version: StoredVersion,
  selectors: Selectors,
): Promise<StoredPlatform[]> {
  return namedHeld(name, { ...version, unfetched: await unheldPlatforms(db, name, version) }, selectors);
}

/** Whether it is meant whatever the platform, since a runtime may take an entry that names none for its own. */
export function isUnknowable(entry: UnheldEntry): boolean {
  return entry.platform === null;
}

/** `platformsToReview`, out of `held`. It warns of each faulty entry, and gives as `lacking` those that were meant too. */
export async function chooseForReview(
  { db, config, progress }: Context,
  name: ImageName,
  version: StoredVersion,
  selectors: Selectors,
  held: readonly StoredPlatform[] = version.platforms,
): Promise<{ chosen: StoredPlatform[]; lacking: UnheldEntry[] }> {
  const unheld = await unheldPlatforms(db, name, version);
  const meant = platformsToReview<StoredPlatform | UnheldEntry>(name, [...held, ...unheld], selectors, config);
  const chosen = heldAmong<StoredPlatform>(name, meant, selectors);
  for (const fault of unheldNotes(name, unheld).faults) progress.warn(fault);
  return { chosen, lacking: unheld.filter((entry) => meant.includes(entry) || isUnknowable(entry)) };
}
