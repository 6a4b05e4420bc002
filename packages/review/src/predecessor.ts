import { type Digest, type ImageName, nearestFirst, samePlatform } from '@hermes/core';
import {
  type Db,
  loadPlatform,
  loadReport,
  loadServedVersions,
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
function isMeasure({ state, breakGlass, reportId }: StoredPlatform): boolean {
  return state === 'approved' && !breakGlass && reportId !== null;
}

/**
 * The other images of its platform that were in service, the nearest first: the tag's pin, the tag's earlier pins, and then
 * the repository's other tags, unless `ownTag` is set.
 */
async function* earlierVersions(
  db: Db,
  name: ImageName,
  platform: StoredPlatform,
  { ownTag = false }: { ownTag?: boolean } = {},
): AsyncGenerator<StoredPlatform> {
  const tag = name.tag === null ? null : await loadTag(db, name, name.tag);
  const pin = tag?.pinned && tag.digest !== null ? await loadVersion(db, tag.digest) : null;
  yield* pin?.platforms.filter((other) => other.digest !== platform.digest && samePlatform(other, platform)) ?? [];
  if (ownTag && pin === null) return;

  const served = await loadServedVersions(db, name, platform.declared);
  const ranked = name.tag === null ? served : nearestFirst(name.tag, served);
  for (const { digest, tags } of ranked.slice(0, MAX_TRIED)) {
    if (digest === platform.digest || (ownTag && !tags.includes(name.tag ?? ''))) continue;
    const other = await loadPlatform(db, digest);
    if (other !== null && samePlatform(other, { ...platform, claimed: null })) yield other;
  }
}

async function first(
  versions: AsyncIterable<StoredPlatform>,
  counts: (other: StoredPlatform) => boolean,
): Promise<StoredPlatform | null> {
  for await (const other of versions) if (counts(other)) return other;
  return null;
}

/** The approved image that this one would succeed. */
export function findPredecessor(db: Db, name: ImageName, platform: StoredPlatform): Promise<StoredPlatform | null> {
  return first(earlierVersions(db, name, platform), isMeasure);
}

/** The same among what its own tag is or was pinned to. */
export function findEarlierPin(db: Db, name: ImageName, platform: StoredPlatform): Promise<StoredPlatform | null> {
  return first(earlierVersions(db, name, platform, { ownTag: true }), isMeasure);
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

/**
 * What a rule compares an image with: each pin that it would replace under `names`, or else its predecessor under the first.
 * One that a person withdrew is not passed over, or the next rebuild would bring back what they took out of service.
 */
export async function findBaselines(
  db: Db,
  names: readonly ImageName[],
  platform: StoredPlatform,
): Promise<NamedPlatform[]> {
  const found = new Map<Digest, NamedPlatform>();
  const add = (name: ImageName, other: StoredPlatform | null): void => {
    if (other !== null) found.set(other.digest, { image: { ...name, digest: other.digest }, platform: other });
  };
  const counts = (other: StoredPlatform): boolean => isMeasure(other) || other.withheld;
  for (const name of names.slice(0, MAX_NAMES)) {
    add(name, await first(earlierVersions(db, name, platform, { ownTag: true }), counts));
  }
  const [main] = names;
  if (found.size === 0 && main !== undefined) add(main, await first(earlierVersions(db, main, platform), counts));
  return [...found.values()];
}
