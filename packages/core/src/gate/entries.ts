// Which entries of an index hermes must look at before it can describe the index.

import { isDeepStrictEqual } from 'node:util';
import type { Digest } from '../names/digest.ts';
import { attestedDigest } from '../oci/attachment.ts';
import type { Descriptor } from '../oci/descriptor.ts';
import type { IndexManifest, Manifest } from '../oci/manifest.ts';
import { isIndexType, isOtherThanManifest } from '../oci/media-types.ts';
import { isUnknownPlatform } from '../oci/platform.ts';

/** Whoever holds the index can get it without asking hermes. */
export function isGivenAway(entry: Descriptor): boolean {
  return entry.inline || entry.foreign;
}

/**
 * Whether an entry is no manifest, and no runtime would take it in place of one. Docker and podman go by an entry's
 * platform whatever its type, so one that names a platform must come after a manifest for the same.
 */
export function isPassedOver(entry: Descriptor, { entries }: IndexManifest): boolean {
  if (!isOtherThanManifest(entry.mediaType) || isGivenAway(entry)) return false;
  if (!entry.hasPlatform || isUnknownPlatform(entry.platform)) return true;
  // podman prefers zstd to an earlier entry.
  if (entry.platform === null || 'io.github.containers.compression.zstd' in entry.annotations) return false;
  return entries
    .slice(0, entries.indexOf(entry))
    .some((earlier) => !isOtherThanManifest(earlier.mediaType) && isDeepStrictEqual(earlier.platform, entry.platform));
}

/** Whether it says that it is a BuildKit attestation, under a platform that no runtime picks. */
export function isListedAsAttestation(entry: Descriptor): boolean {
  return isUnknownPlatform(entry.platform) && attestedDigest(entry) !== null;
}

/** The image that an index lists a digest as the attestation of, or null. */
export function subjectInIndex(index: Manifest, digest: Digest): Digest | null {
  const entries = index.kind === 'index' ? index.entries : [];
  const entry = entries.find((each) => each.digest === digest && isListedAsAttestation(each));
  return entries.find((each) => entry !== undefined && each.digest === attestedDigest(entry))?.digest ?? null;
}

/**
 * Whether an entry can be fetched later. The index alone must say which nodes would pick it. Until then it counts as
 * unapproved, like one that the registry lacks.
 */
export function canWait(entry: Descriptor): boolean {
  if (entry.platform === null || isGivenAway(entry) || isIndexType(entry.mediaType)) return false;
  return !isUnknownPlatform(entry.platform) || isListedAsAttestation(entry);
}
