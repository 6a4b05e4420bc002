import { isDeepStrictEqual } from 'node:util';
import { awaitsScan, type Finding, HermesError, isOutdated, messageOf, printableLine, readReport } from '@hermes/core';
import {
  type Db,
  loadFindings,
  loadReport,
  loadReportBody,
  loadUnconfirmed,
  type StoredPlatform,
  type StoredReport,
} from '@hermes/db';
import { RegistryError } from '@hermes/registry';
import { type PlatformName, type Review, recordScan, recordUnchanged, requirePlatform } from '@hermes/review';
import { JavaDatabaseError } from '../trivy/errors.ts';
import type { Trivy } from '../trivy/index.ts';
import { type AssessOptions, prepareTrivy } from './assess.ts';
import { onOneDatabase } from './one-database.ts';
import { rescanKey, vulnerabilityKeys } from './reproduce.ts';
import { isImageFailure, makeReport, scanAfresh, storeFailure } from './scan-platform.ts';

interface RescanOptions extends AssessOptions {
  readonly image: PlatformName;
  readonly signal: AbortSignal;
}

/** Brings a stored platform's report up to date. A failure is stored too, as with `scanPlatform`. */
export async function rescanPlatform(review: Review, options: RescanOptions): Promise<void> {
  const before = await requirePlatform(review.db, options.image);
  const trivy = options.trivy ?? (await prepareTrivy(review.config, options));
  try {
    await rescan(review, before, { ...options, trivy });
  } catch (error) {
    if (isImageFailure(error, options.signal)) await storeFailure(review, options.image, before, error, true);
    throw error;
  }
}

/**
 * Brings a report up to date, and returns the id of the one that is now current. The package list only ever shows that
 * nothing has changed, and only for a report that it was shown to reproduce. Every new report comes from the image.
 */
export async function rescan(
  review: Review,
  before: StoredPlatform,
  options: RescanOptions & { readonly trivy: Trivy },
): Promise<number | null> {
  const { db, config, actor } = review;
  const { image, trivy, signal } = options;
  const { state, reportId } = before;
  const request = { ...options, force: false, store: true };
  if (state === 'rejected') return null;
  if (reportId === null || awaitsScan(state)) return (await scanAfresh(review, before, request)).platform.reportId;

  const attempt = { image, actor, before, config, force: false };
  const renew = (advisories: Date | null): Promise<number> =>
    recordUnchanged(db, attempt, advisories).then(() => reportId);
  const stored = await loadReport(db, reportId);
  const { missingAdvisories } = stored.summary;
  const isSuperseded =
    isOutdated(stored.summary) ||
    (missingAdvisories !== undefined && (await trivy.advisorySources()).has(missingAdvisories));
  if (stored.note !== null && !isSuperseded) return renew(null);
  // Older advisories than the report's would make findings vanish, and a flag with them.
  const { updatedAt } = await trivy.database();
  if (!isSuperseded && updatedAt !== null && Number(updatedAt) < Number(stored.databaseUpdatedAt)) return reportId;

  const known = vulnerabilityKeys(await loadFindings(db, reportId));
  const listed = stored.reproducible ? await checkList(db, stored, known, options) : null;
  if (listed?.unchanged && !isSuperseded) return renew(listed.updatedAt);

  const report = await makeReport(review, before, request).catch((error: unknown) => {
    throw listed?.news.length && isImageFailure(error, signal) ? unconfirmable(listed.news, error) : error;
  });
  // Keeping an equal report spares a reviewer who is reading it from starting again.
  const isEqual =
    !stored.reproducible &&
    report.unconfirmed === undefined &&
    isDeepStrictEqual(report.contents.summary, stored.summary) &&
    isDeepStrictEqual(vulnerabilityKeys(report.contents.findings), known);
  return isEqual ? renew(report.databaseUpdatedAt) : (await recordScan(db, attempt, report)).reportId;
}

/** Scans a report's package list, and compares the result with what that gave when the report was made. */
async function checkList(
  db: Db,
  stored: StoredReport,
  known: ReadonlySet<string>,
  { trivy, signal }: { trivy: Trivy; signal: AbortSignal },
): Promise<{ unchanged: boolean; news: Finding[]; updatedAt: Date | null }> {
  const body = await loadReportBody(db, stored.id);
  const { result, updatedAt } = await onOneDatabase(trivy, () => trivy.scanPackages(body, { signal }));
  const { findings, summary } = readReport(JSON.parse(result.toString()));
  const expected = known.union(new Set(await loadUnconfirmed(db, stored.id)));
  return {
    unchanged:
      isDeepStrictEqual(vulnerabilityKeys(findings), expected) && summary.endOfLife === stored.summary.endOfLife,
    news: findings.filter((finding) => !expected.has(rescanKey(finding))),
    updatedAt,
  };
}

/** The image cannot be flagged without a report, so the error says what is suspected. */
function unconfirmable(news: readonly Finding[], cause: unknown): HermesError {
  const ids = printableLine([...new Set(news.map(({ id }) => id))].join(', '), 200);
  const message = `its packages match ${ids}, which could not be confirmed: ${messageOf(cause)}`;
  if (cause instanceof JavaDatabaseError) return new JavaDatabaseError(message);
  return cause instanceof RegistryError ? new RegistryError(cause.kind, message, cause) : new HermesError(message);
}
