import { isDeepStrictEqual } from 'node:util';
import {
  awaitsScan,
  type Finding,
  HermesError,
  isOutdated,
  messageOf,
  type Package,
  printableLine,
  readReport,
} from '@hermes/core';
import {
  type Db,
  loadFindings,
  loadPackages,
  loadReport,
  loadReportBody,
  type NewReport,
  type StoredPlatform,
  type StoredReport,
  storeInventory,
} from '@hermes/db';
import { RegistryError } from '@hermes/registry';
import { type PlatformName, type Review, recordScan, recordUnchanged, requirePlatform } from '@hermes/review';
import { JavaDatabaseError } from '../trivy/errors.ts';
import type { Trivy } from '../trivy/index.ts';
import { type AssessOptions, prepareTrivy } from './assess.ts';
import { rescanKey } from './inventory.ts';
import { Matcher } from './matcher.ts';
import { isImageFailure, makeReport, scanAfresh, storeFailure } from './scan-platform.ts';

interface RescanOptions extends AssessOptions {
  readonly image: PlatformName;
  readonly signal: AbortSignal;
}

const matchers = new WeakMap<Trivy, Matcher>();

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
 * Brings a report up to date, and returns the id of the one that is now current. Its inventory only ever shows that
 * nothing has changed. Every new report comes from a scan, which downloads only what the scan cache lacks.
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

  const matcher = matchers.get(trivy) ?? new Matcher(trivy);
  matchers.set(trivy, matcher);
  const confirmed = isSuperseded ? null : await matcher.confirm(db, reportId, signal);
  if (confirmed !== null) return renew(confirmed.advisories);

  const report = await makeReport(review, before, { ...request, isRescan: true }).catch(async (error: unknown) => {
    const news = isImageFailure(error, signal) ? await suspect(db, reportId, options).catch(() => []) : [];
    throw news.length > 0 ? unconfirmable(news, error) : error;
  });
  // Keeping an equal report spares a reviewer who is reading it from starting again.
  if (!(await isEqual(db, stored, report))) return (await recordScan(db, attempt, report)).reportId;
  if (report.inventory !== undefined) await storeInventory(db, reportId, report.inventory);
  return renew(report.databaseUpdatedAt);
}

async function isEqual(db: Db, stored: StoredReport, { contents }: NewReport): Promise<boolean> {
  const findingKeys = (findings: readonly Finding[]): string[] =>
    findings.map((finding) => rescanKey(finding) + finding.path).sort();
  const packageKeys = (packages: readonly Package[]): string[] =>
    packages.map(({ type, name, version, path }) => JSON.stringify([type, name, version, path])).sort();
  return (
    isDeepStrictEqual(contents.summary, stored.summary) &&
    isDeepStrictEqual(findingKeys(contents.findings), findingKeys(await loadFindings(db, stored.id))) &&
    isDeepStrictEqual(packageKeys(contents.packages), packageKeys(await loadPackages(db, stored.id)))
  );
}

/** What a report's package list matches, and the report lacks. It may be more or less than a scan would find. */
async function suspect(
  db: Db,
  reportId: number,
  { trivy, signal }: RescanOptions & { trivy: Trivy },
): Promise<Finding[]> {
  const known = new Set((await loadFindings(db, reportId)).map(rescanKey));
  const output = await trivy.scanPackages(await loadReportBody(db, reportId), { signal });
  return readReport(JSON.parse(output.toString())).findings.filter((finding) => !known.has(rescanKey(finding)));
}

/** The image cannot be flagged without a report, so the error says what is suspected. */
function unconfirmable(news: readonly Finding[], cause: unknown): HermesError {
  const ids = printableLine([...new Set(news.map(({ id }) => id))].join(', '), 200);
  const message = `its packages match ${ids}, which could not be confirmed: ${messageOf(cause)}`;
  if (cause instanceof JavaDatabaseError) return new JavaDatabaseError(message);
  return cause instanceof RegistryError ? new RegistryError(cause.kind, message, cause) : new HermesError(message);
}
