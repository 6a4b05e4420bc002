import {
  type Actor,
  awaitsScan,
  type Digest,
  diffFindings,
  type Finding,
  formatPlatform,
  type ImageName,
  isOutdated,
  nextState,
  storable,
} from '@hermes/core';
import {
  type Db,
  dropReplacedReports,
  learnRootfs,
  loadFindings,
  loadReport,
  lockReview,
  type NewReport,
  recordEvent,
  reviewTransaction,
  type StoredPlatform,
  storeReport,
  updateManifest,
} from '@hermes/db';
import { requirePlatform } from './find.ts';

/** One platform's manifest, under the name by which it is scanned or cached. */
export type PlatformName = ImageName & { readonly digest: Digest };

export interface ScanAttempt {
  readonly image: PlatformName;
  readonly actor: Actor;
  /** How it stood when the scan began. */
  readonly before: StoredPlatform;
  /** A person forced the scan, which lifts the rejection that they were shown. */
  readonly force: boolean;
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
  { image, actor, before, force }: ScanAttempt,
  report: NewReport,
): Promise<StoredPlatform> {
  return db.transaction().execute(async (tx) => {
    const reportId = await storeReport(tx, before.manifestId, report);
    await lockReview(tx);
    const now = await requirePlatform(tx, image);
    const lifts =
      force &&
      now.state === 'rejected' &&
      before.state === 'rejected' &&
      Number(now.decidedAt) === Number(before.decidedAt);
    const state = nextState(now.state, lifts ? 'force-scan' : 'scan') ?? now.state;
    const flag = state === 'approved' ? await flagFor(tx, now, report.contents.findings) : null;
    await updateManifest(tx, image.digest, {
      // An expiry that only this process's clock has seen is written by `lockReview`, with its event.
      ...(state !== now.state && { state }),
      error: null,
      scan_report: reportId,
      scanned_at: new Date(),
      flagged_at: flag?.since ?? null,
    });
    await dropReplacedReports(tx, now.manifestId);
    await learnRootfs(tx, now.manifestId);

    const platform = now.platform && formatPlatform(now.platform);
    const { outcome, counts } = report.contents.summary;
    if (lifts) await recordEvent(tx, { type: 'reopen', actor, image, details: { platform, from: now.state } });
    await recordEvent(tx, { type: 'scan', actor, image, details: { platform, outcome, counts, report: reportId } });
    if (flag !== null && flag.fresh.length > 0) {
      const findings = flag.fresh
        .slice(0, 100)
        .map(({ id, package: name, severity }) => ({ id, package: name, severity }));
      await recordEvent(tx, {
        type: 'new_findings',
        actor,
        image,
        details: { platform, total: flag.fresh.length, findings },
      });
    }
    return requirePlatform(tx, image);
  });
}

/** An image is flagged while it has findings that its approval did not know of. Each of them is news once. */
async function flagFor(
  tx: Db,
  platform: StoredPlatform,
  findings: readonly Finding[],
): Promise<{ since: Date; fresh: readonly Finding[] } | null> {
  const absentFrom = async (reportId: number | null, among: readonly Finding[]): Promise<readonly Finding[]> =>
    diffFindings(reportId === null ? [] : await loadFindings(tx, reportId), among).added;
  const unknown = await absentFrom(platform.verdictReportId, findings);
  if (unknown.length === 0) return null;
  return { since: platform.flaggedAt ?? new Date(), fresh: await absentFrom(platform.reportId, unknown) };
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

/** Stores why a scan or a cache push failed. An approved or rejected image keeps its state. */
export function recordFailure(
  db: Db,
  image: PlatformName,
  actor: Actor,
  failure: { during: 'scan' | 'cache'; error: string },
): Promise<void> {
  return reviewTransaction(db, async (tx) => {
    const now = await requirePlatform(tx, image);
    await updateManifest(tx, image.digest, { state: nextState(now.state, 'fail'), error: storable(failure.error) });
    await recordEvent(tx, { type: 'error', actor, image, details: { ...failure, from: now.state } });
  });
}
