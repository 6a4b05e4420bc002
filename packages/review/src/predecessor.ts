import { type Digest, type ImageName, samePlatform, tagLikeness } from '@hermes/core';
import {
  type Db,
  loadApprovals,
  loadPlatform,
  loadReport,
  loadTag,
  loadVersion,
  type StoredPlatform,
} from '@hermes/db';
import { onSameAdvisories } from './advisories.ts';
import { loadNames } from './policy/names.ts';
import type { PlatformName } from './scans.ts';

/** A platform, and a name by which it can be scanned. */
export interface NamedPlatform {
  readonly image: PlatformName;
  readonly platform: StoredPlatform;
}

// Anyone can copy a manifest into any number of repositories.
const MAX_NAMES = 20;
const MAX_TRIED = 20;

/** Break-glass is given in haste and for a day, so such an image is no measure for another. */
function precedes(other: StoredPlatform, platform: StoredPlatform): boolean {
  return other.state === 'approved' && !other.breakGlass && other.reportId !== null && other.digest !== platform.digest;
}

async function findPinned(db: Db, name: ImageName, platform: StoredPlatform): Promise<StoredPlatform | null> {
  const tag = name.tag === null ? null : await loadTag(db, name, name.tag);
  const pin = tag?.pinned && tag.digest !== null ? await loadVersion(db, tag.digest) : null;
  return pin?.platforms.find((other) => precedes(other, platform) && samePlatform(other, platform)) ?? null;
}

/**
 * The approved image that this one would succeed: the tag's pin, or else the repository's approval for the platform under
 * the nearest tag. Of several as near, it is the latest.
 */
export async function findPredecessor(
  db: Db,
  name: ImageName,
  platform: StoredPlatform,
): Promise<StoredPlatform | null> {
  const pinned = await findPinned(db, name, platform);
  if (pinned !== null) return pinned;
  const { tag } = name;
  const approvals = (await loadApprovals(db, name, platform.declared)).map(({ digest, tags }) => ({
    digest,
    likeness: tag === null ? 0 : Math.max(0, ...tags.map((each) => tagLikeness(tag, each))),
  }));
  for (const { digest } of approvals.sort((a, b) => b.likeness - a.likeness).slice(0, MAX_TRIED)) {
    const other = await loadPlatform(db, digest);
    if (other !== null && precedes(other, platform) && samePlatform(other, { ...platform, claimed: null }))
      return other;
  }
  return null;
}

/** Its predecessors under `name` and its other names, each once. */
export async function findPredecessors(db: Db, name: ImageName, platform: StoredPlatform): Promise<NamedPlatform[]> {
  const found = new Map<Digest, NamedPlatform>();
  for (const each of [name, ...(await loadNames(db, platform.digest)).slice(0, MAX_NAMES)]) {
    const other = await findPredecessor(db, each, platform);
    if (other === null || found.has(other.digest)) continue;
    found.set(other.digest, { image: { ...each, tag: null, digest: other.digest }, platform: other });
  }
  return [...found.values()];
}

/** Whether both have reports, and on the same advisories. */
export async function areComparable(db: Db, a: StoredPlatform, b: StoredPlatform): Promise<boolean> {
  if (a.reportId === null || b.reportId === null) return false;
  return onSameAdvisories(await loadReport(db, a.reportId), await loadReport(db, b.reportId));
}

/** What a rule compares an image with: each pin that it would replace under `names`, or else its predecessor under the first. */
export async function findBaselines(
  db: Db,
  names: readonly ImageName[],
  platform: StoredPlatform,
): Promise<NamedPlatform[]> {
  const found = new Map<Digest, NamedPlatform>();
  const add = (name: ImageName, other: StoredPlatform | null): void => {
    if (other !== null) found.set(other.digest, { image: { ...name, digest: other.digest }, platform: other });
  };
  for (const name of names.slice(0, MAX_NAMES)) add(name, await findPinned(db, name, platform));
  const [first] = names;
  if (found.size === 0 && first !== undefined) add(first, await findPredecessor(db, first, platform));
  return [...found.values()];
}
