import {
  type Actor,
  awaitsScan,
  type Digest,
  formatPlatform,
  HermesError,
  type ImageName,
  isOutdated,
  nextState,
  storable,
} from '@hermes/core';
import {
  type Db,
  dropReplacedReports,
  learnRootfs,
  loadReport,
  lockReview,
  type NewReport,
  recordEvent,
  renewReport,
  reviewTransaction,
  type StoredPlatform,
  storeReport,
  updateManifest,
} from '@hermes/db';
import { requirePlatform } from './find.ts';
import type { AssessmentConfig } from './findings.ts';
import { loadFlagged, updateFlag } from './flags.ts';

/** One platform's manifest, under the name by which it is scanned or cached. */
export type PlatformName = ImageName & { readonly digest: Digest };

export interface ScanAttempt {
  readonly image: PlatformName;
  readonly actor: Actor;
  /** How it stood when the scan began. */
  readonly before: StoredPlatform;
  /** A person forced the scan, which lifts the rejection that they were shown. */
  readonly force: boolean;
  /** For the VEX statements that keep a finding from flagging the image. */
  readonly config?: AssessmentConfig;
}

/** Whether trivy must run before the image can be approved. */
export function needsScan(platform: StoredPlatform): boolean {
  return platform.reportId === null || (awaitsScan(platform.state) && platform.state !== 'errored');
}

/** Whether its report is one that only a whole scan brings up to date. */
export async function hasOutdatedReport(db: Db, { reportId }: StoredPlatform): Promise<boolean> {
  return reportId !== null && isOutdated((await loadReport(db, reportId)).summary);
}

/** Stores a report as the current one. New findings flag an approved image, which stays in service. */
export function recordScan(
  db: Db,
  { image, actor, before, force, config = {} }: ScanAttempt,
  report: NewReport,
): Promise<StoredPlatform> {
  return db.transaction().execute(async (tx) => {
    const reportId = await storeReport(tx, before.manifestId, report);
    await lockReview(tx);
    const now = await requirePlatform(tx, image);
    // In a backup from another installation, the id that the report was stored under is another manifest's.
    if (now.manifestId !== before.manifestId)
      throw new HermesError('the database was restored during the scan; scan again');
    const lifts =
      force &&
      now.state === 'rejected' &&
      before.state === 'rejected' &&
      Number(now.decidedAt) === Number(before.decidedAt);
    const state = nextState(now.state, lifts ? 'force-scan' : 'scan') ?? now.state;
    const told = await loadFlagged(tx, config, { image, platform: now });
    await updateManifest(tx, image.digest, {
      // An expiry that only this process's clock has seen is written by `lockReview`, with its event.
      ...(state !== now.state && { state }),
      error: null,
      scan_report: reportId,
      scanned_at: new Date(),
    });
    await dropReplacedReports(tx, now.manifestId);
    await learnRootfs(tx, now.manifestId);

    const platform = now.platform && formatPlatform(now.platform);
    const { outcome, counts } = report.contents.summary;
    if (lifts) await recordEvent(tx, { type: 'reopen', actor, image, details: { platform, from: now.state } });
    await recordEvent(tx, { type: 'scan', actor, image, details: { platform, outcome, counts, report: reportId } });
    await updateFlag(tx, config, { image, platform: await requirePlatform(tx, image) }, { actor, told });
    return requirePlatform(tx, image);
  });
}

/** Renews the date of a report that a rescan found unchanged, unless another has replaced it meanwhile. */
export function recordUnchanged(
  db: Db,
  { image, actor, before, config = {} }: Omit<ScanAttempt, 'force'>,
  advisories: Date | null,
): Promise<void> {
  return reviewTransaction(db, async (tx) => {
    const platform = await requirePlatform(tx, image);
    if (platform.reportId === null || platform.reportId !== before.reportId) return;
    await renewReport(tx, platform.reportId, advisories);
    // The flag may still change: the image was idle, or a VEX statement came or went.
    const named = { image, platform };
    await updateFlag(tx, config, named, { actor, told: await loadFlagged(tx, config, named) });
  });
}

/** Takes an errored image that still has its report back to `scanned`, with no new run of trivy. */
export function reuseReport(db: Db, image: PlatformName, actor: Actor): Promise<StoredPlatform> {
  return reviewTransaction(db, async (tx) => {
    const now = await requirePlatform(tx, image);
    if (now.state !== 'errored' || now.reportId === null) return now;
    await updateManifest(tx, image.digest, { state: 'scanned', error: null });
    await recordEvent(tx, { type: 'scan', actor, image, details: { report: now.reportId, reused: true } });
    return requirePlatform(tx, image);
  });
}

/** Stores why a scan or a cache push failed. An approved or rejected image keeps its state, as does any with `keepState`. */
export function recordFailure(
  db: Db,
  image: PlatformName,
  actor: Actor,
  failure: { during: 'scan' | 'cache'; error: string },
  { keepState = false }: { keepState?: boolean } = {},
): Promise<void> {
  return reviewTransaction(db, async (tx) => {
    const now = await requirePlatform(tx, image);
    await updateManifest(tx, image.digest, {
      ...(!keepState && { state: nextState(now.state, 'fail') }),
      error: storable(failure.error),
    });
    await recordEvent(tx, { type: 'error', actor, image, details: { ...failure, from: now.state } });
  });
}
