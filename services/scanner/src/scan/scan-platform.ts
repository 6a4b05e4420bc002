import { type Digest, messageOf, parseManifest } from '@hermes/core';
import {
  DatabaseError,
  loadManifestBytes,
  type NewReport,
  openScanCache,
  recordFetchedBlobs,
  type StoredPlatform,
} from '@hermes/db';
import {
  hasOutdatedReport,
  needsScan,
  type PlatformName,
  type Review,
  recordFailure,
  recordScan,
  requirePlatform,
  reuseReport,
  unknownPlatform,
} from '@hermes/review';
import { JavaDatabaseError, TrivyUnavailableError } from '../trivy/errors.ts';
import { type AssessOptions, assess } from './assess.ts';
import type { Source } from './gather.ts';
import { downloadFromAny } from './sources.ts';

export interface ScanRequest extends AssessOptions {
  readonly image: PlatformName;
  /** Scan although there is a report. With `store`, that lifts a rejection. */
  readonly force: boolean;
  /** False writes nothing at all, for a login that may not. */
  readonly store: boolean;
}

export interface Scanned {
  readonly report: NewReport;
  /** How it stands with the report stored. */
  readonly platform: StoredPlatform;
}

/**
 * Scans a platform that hermes has stored. Null means that it has a usable report already, or is rejected.
 * A failure is stored too, unless it lies with trivy's set-up or the scan was called off.
 */
export async function scanPlatform(review: Review, request: ScanRequest): Promise<NewReport | null> {
  const before = await requirePlatform(review.db, request.image);
  try {
    return (await scanIfNeeded(review, before, request))?.report ?? null;
  } catch (error) {
    if (request.store && isImageFailure(error, request.signal))
      await storeFailure(review, request.image, before, error);
    throw error;
  }
}

export async function scanIfNeeded(
  review: Review,
  before: StoredPlatform,
  request: ScanRequest,
): Promise<Scanned | null> {
  const isDue = before.state !== 'rejected' && (needsScan(before) || (await hasOutdatedReport(review.db, before)));
  if (request.force || isDue) return scanAfresh(review, before, request);
  if (request.store && before.state === 'errored') await reuseReport(review.db, request.image, review.actor);
  return null;
}

export async function scanAfresh(review: Review, before: StoredPlatform, request: ScanRequest): Promise<Scanned> {
  const { db, config, actor } = review;
  const { image, force, store } = request;
  const report = await makeReport(review, before, request);
  return { report, platform: store ? await recordScan(db, { image, actor, before, force, config }, report) : before };
}

export async function makeReport(review: Review, before: StoredPlatform, request: ScanRequest): Promise<NewReport> {
  const { db, config } = review;
  const { image, store } = request;
  const stored = await loadManifestBytes(db, image, image.digest);
  const manifest = stored && parseManifest(stored.bytes);
  if (manifest?.kind !== 'image') throw unknownPlatform(image);

  // Only a download shows that a repository has a blob, and so lets it be served from a cache.
  const source: Source = async (download) => {
    let fetched: readonly Digest[] = [];
    const origin = await downloadFromAny(review, image, before, async (repository) => {
      fetched = await download(repository);
    });
    if (store && origin !== null) await recordFetchedBlobs(db, origin, fetched);
  };
  const cache = store ? openScanCache(db, config.scanner.cache_size) : undefined;
  const report = await assess(config, image, manifest, source, { ...request, cache });
  request.signal?.throwIfAborted();
  return report;
}

/** Whether a failure says anything about the image. */
export function isImageFailure(error: unknown, signal: AbortSignal | undefined): boolean {
  return !signal?.aborted && !(error instanceof TrivyUnavailableError || error instanceof DatabaseError);
}

export async function storeFailure(
  { db, actor }: Review,
  image: PlatformName,
  before: StoredPlatform,
  error: unknown,
  isRescan = false,
): Promise<void> {
  const lacksJava = error instanceof JavaDatabaseError;
  // It stays in the queue until the Java database is there.
  if (lacksJava && needsScan(before)) return;
  // Someone with better credentials may have scanned it meanwhile.
  if ((await requirePlatform(db, image)).reportId !== before.reportId) return;
  // An image whose report could not be brought up to date still awaits its decision.
  const keepState = (isRescan || lacksJava) && !needsScan(before);
  await recordFailure(db, image, actor, { during: 'scan', error: messageOf(error) }, { keepState });
}
