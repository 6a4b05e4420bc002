import { HermesError, type ImageName } from '@hermes/core';
import { type Db, loadPlatform, type StoredPlatform } from '@hermes/db';
import { findBehind } from './advisories.ts';
import { findPredecessor, type NamedPlatform } from './predecessor.ts';
import type { PlatformName } from './scans.ts';

export interface RefreshOptions {
  /** Brings one report up to date, as `requestRescan` does. */
  readonly rescan: (image: PlatformName) => Promise<unknown>;
  /** The date of the caller's own advisories, if it has any. */
  readonly advisories?: Date | null;
  readonly signal?: AbortSignal;
}

export interface RefreshFailure {
  readonly image: PlatformName;
  readonly error: HermesError;
}

/** Before a person decides: brings an image's report and its predecessor's to the newest advisories. */
export async function refreshForReview(
  db: Db,
  name: ImageName,
  platform: StoredPlatform,
  options: RefreshOptions,
): Promise<RefreshFailure[]> {
  const images = [{ image: { ...name, digest: platform.digest }, platform }];
  const other = platform.state === 'approved' ? null : await findPredecessor(db, name, platform);
  if (other !== null) images.push({ image: { ...name, tag: null, digest: other.digest }, platform: other });
  return refreshReports(db, images, options);
}

/** Rescans those that are behind the newest advisories, each at most once, and gives the failures. */
export async function refreshReports(
  db: Db,
  images: readonly NamedPlatform[],
  { rescan, advisories = null, signal }: RefreshOptions,
): Promise<RefreshFailure[]> {
  const failures: RefreshFailure[] = [];
  const tried = new Set<string>();
  for (;;) {
    // One rescan may have done the next as well, or have brought still newer advisories.
    const now: NamedPlatform[] = [];
    for (const { image, platform } of images) {
      now.push({ image, platform: (await loadPlatform(db, image.digest)) ?? platform });
    }
    const behind = await findBehind(db, now, advisories);
    const next = behind.find(({ platform }) => platform.state !== 'rejected' && !tried.has(platform.digest));
    if (next === undefined) return failures;
    tried.add(next.image.digest);
    await rescan(next.image).catch((error: unknown) => {
      if (signal?.aborted || !(error instanceof HermesError)) throw error;
      failures.push({ image: next.image, error });
    });
  }
}
