import { awaitsScan, type Finding, HermesError, isOutdated, messageOf, printableLine, readReport } from '@hermes/core';
import {
  loadFindings,
  loadReport,
  loadReportBody,
  loadUnconfirmed,
  type StoredPlatform,
  storeUnconfirmed,
} from '@hermes/db';
import { RegistryError } from '@hermes/registry';
import type { PlatformName, Review } from '@hermes/review';
import type { Trivy } from '../trivy/index.ts';
import { isImageFailure, scanAfresh } from './scan-platform.ts';

/**
 * Brings a report up to date, and returns the id of the one that is now current. The stored package list is checked
 * first, and the image is downloaded only to confirm what that finds, since a list can match more than the image does.
 * An outdated report may lack packages, so its image is always downloaded.
 */
export async function rescan(
  review: Review,
  before: StoredPlatform,
  options: { image: PlatformName; trivy: Trivy; signal: AbortSignal },
): Promise<number | null> {
  const { db } = review;
  const { trivy, signal } = options;
  const { state, reportId } = before;
  const request = { ...options, force: false, store: true };
  if (state === 'rejected') return null;
  if (reportId === null || awaitsScan(state)) return (await scanAfresh(review, before, request)).platform.reportId;
  const { note, summary } = await loadReport(db, reportId);
  const { missingAdvisories } = summary;
  const isSuperseded =
    isOutdated(summary) || (missingAdvisories !== undefined && (await trivy.advisorySources()).has(missingAdvisories));
  if (note !== null) return isSuperseded ? (await scanAfresh(review, before, request)).platform.reportId : reportId;

  const checked = await trivy.scanPackages(await loadReportBody(db, reportId), { signal });
  const { findings } = readReport(JSON.parse(checked.toString()));
  const known = new Set([...(await loadFindings(db, reportId)).map(keyOf), ...(await loadUnconfirmed(db, reportId))]);
  const news = findings.filter((finding) => !known.has(keyOf(finding)));
  if (news.length === 0 && !isSuperseded) return reportId;

  const { report, platform } = await scanAfresh(review, before, request).catch((error: unknown) => {
    throw news.length > 0 && isImageFailure(error, signal) ? unconfirmable(news, error) : error;
  });
  const confirmed = new Set(report.contents.findings.map(keyOf));
  const unconfirmed = findings.map(keyOf).filter((key) => !confirmed.has(key));
  if (platform.reportId !== null) await storeUnconfirmed(db, platform.reportId, unconfirmed);
  return platform.reportId;
}

/** A new rating or a new fix is news too, since policy goes by both. */
function keyOf({ id, package: name, version, severity, fixedVersion }: Finding): string {
  return JSON.stringify([id, name, version, severity, fixedVersion !== null]);
}

/** The image cannot be flagged without a report, so the error says what is suspected. */
function unconfirmable(news: readonly Finding[], cause: unknown): HermesError {
  const ids = printableLine([...new Set(news.map(({ id }) => id))].join(', '), 200);
  const message = `its packages match ${ids}, which could not be confirmed: ${messageOf(cause)}`;
  return cause instanceof RegistryError ? new RegistryError(cause.kind, message, cause) : new HermesError(message);
}
