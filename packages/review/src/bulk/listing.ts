import {
  awaitsVerdict,
  countFindings,
  type Digest,
  describeHidden,
  formatPlatform,
  type ImageName,
  type Platform,
  printableLine,
  type ReportSummary,
  type Severity,
  samePlace,
} from '@hermes/core';
import {
  type Db,
  loadReport,
  loadRequests,
  loadSightings,
  loadVersionAt,
  type ReviewRequest,
  type StoredPlatform,
  type StoredVersion,
} from '@hermes/db';
import { loadWarnings } from '../briefing.ts';
import type { Review } from '../context.ts';
import { loadAssessedFindings } from '../findings.ts';
import { expectedFailure } from '../observe/ask.ts';
import { type ApprovalTerms, planApproval } from '../verdicts/approval.ts';
import { rejectedError, type Shown } from '../verdicts/rules.ts';
import { indexWarning } from '../warnings.ts';
import { whyAboveCeiling } from './ceiling.ts';
import { renews } from './due.ts';

export const LISTING_STATUSES = ['ready', 'unchanged', 'held', 'refused', 'rejected', 'unscanned'] as const;

export interface ListedPlatform extends Shown {
  readonly flaggedAt: Date | null;
  readonly platform: Platform | null;
  /** Its counts leave out what VEX hides. */
  readonly summary: ReportSummary | null;
  /** Each message is safe for a terminal. */
  readonly warnings: readonly { readonly kind: string; readonly message: string }[];
}

/** One row of the table that a reviewer answers for a whole list. */
export interface ListedImage {
  readonly name: ImageName;
  /** The manifest or index. */
  readonly root: Digest;
  /**
   * Only `ready` is approved. `unchanged` is approved already, `held` is left for a closer look, and `refused` cannot be
   * approved by this person on these terms.
   */
  readonly status: (typeof LISTING_STATUSES)[number];
  /** Why, for the last four. */
  readonly why: string | null;
  /** Those that would be approved, or with `unchanged`, those that are. */
  readonly platforms: readonly ListedPlatform[];
  /** What else a reviewer should read before they answer. */
  readonly notes: readonly string[];
  readonly requests: readonly ReviewRequest[];
}

export interface ListingOptions {
  readonly terms: ApprovalTerms;
  /** The worst finding that an image may have. */
  readonly maxSeverity: Severity | null;
  /** What `loadEditions` gave before the first row was made. */
  readonly editions: string;
  /** False if there is no approval rule, which spares asking them about each row. */
  readonly hasRules?: boolean;
}

/** What a reviewer must see of an image among many, and whether their one answer covers it. It changes nothing. */
export async function listForApproval(
  review: Review,
  { name, version, chosen }: { name: ImageName; version: StoredVersion; chosen: readonly StoredPlatform[] },
  { terms, maxSeverity, editions, hasRules = true }: ListingOptions,
): Promise<ListedImage> {
  const { db } = review;
  // A lazy-loading table is approved with its image, whose warnings name it.
  const images = chosen.some(({ tableOf }) => tableOf === undefined)
    ? chosen.filter(({ tableOf }) => tableOf === undefined)
    : chosen;
  const open: StoredPlatform[] = [];
  for (const platform of images) if (!(await staysAsItIs(db, name, platform, terms))) open.push(platform);
  const platforms: ListedPlatform[] = [];
  for (const platform of open.length > 0 ? open : images) platforms.push(await listPlatform(review, name, platform));
  const defect = indexWarning(version, images);
  const requests = await loadRequests(db, { ...name, digest: version.digest });
  const row = { name, root: version.digest, platforms, notes: defect === null ? [] : [defect], requests };
  if (open.length === 0) return { ...row, status: 'unchanged', why: null };

  const obstacle = findObstacle(name, open, platforms, maxSeverity);
  if (obstacle !== null) return { ...row, ...obstacle };
  if (!hasRules && open.every(({ state }) => state !== 'approved')) return { ...row, status: 'ready', why: null };
  const request = { image: name, root: version.digest, shown: platforms, terms, editions };
  const plan = await planApproval(review, request).catch(expectedFailure);
  if (plan instanceof Error) return { ...row, status: 'refused', why: plan.message };
  const notes = [...new Set([...row.notes, ...plan.steps.flatMap((step) => step.notes)])];
  return { ...row, notes, status: plan.steps.length === 0 ? 'unchanged' : 'ready', why: null };
}

/**
 * A list renews an approval only if it is given an expiry or a cache. Otherwise running it twice would clear flags, and
 * make a rule's approval or break-glass last for ever. A person's approval elsewhere is still given under this name too.
 */
async function staysAsItIs(db: Db, name: ImageName, platform: StoredPlatform, terms: ApprovalTerms): Promise<boolean> {
  if (platform.state !== 'approved' || renews(terms)) return false;
  // An approval rule may hold back in this repository what is approved elsewhere.
  if ((await loadVersionAt(db, name, platform.digest))?.standings[0]?.state !== 'approved') return false;
  if (platform.breakGlass || platform.policyRule !== null || platform.flaggedAt !== null) return true;
  return (await loadSightings(db, platform.digest)).some((place) => place.approvedHere && samePlace(place, name));
}

async function listPlatform({ db, config }: Review, name: ImageName, stored: StoredPlatform): Promise<ListedPlatform> {
  const { digest, state, reportId, flaggedAt, platform } = stored;
  const report = reportId === null ? null : await loadReport(db, reportId);
  const { findings, hidden, vexProblem } = await loadAssessedFindings(
    db,
    config,
    [{ ...name, digest }],
    stored,
    reportId,
  );
  const exploited = [...new Set(findings.filter((each) => each.knownExploitedSince !== null).map(({ id }) => id))];
  const more = {
    known_exploited: exploited.length > 0 && `Known to be exploited: ${exploited.join(', ')}.`,
    flagged:
      state === 'approved' && flaggedAt !== null && 'A rescan found something that its approval did not know of.',
    hidden_by_vex: describeHidden(hidden),
    vex_not_applied: vexProblem && `No VEX statement is applied: ${vexProblem}`,
  };
  return {
    digest,
    state,
    reportId,
    flaggedAt,
    platform,
    summary: report && { ...report.summary, counts: countFindings(findings) },
    warnings: [
      ...Object.entries(more).flatMap(([kind, message]) =>
        message ? [{ kind, message: printableLine(message) }] : [],
      ),
      ...(await loadWarnings(db, config, name, stored, report, null)),
    ],
  };
}

/** One platform that cannot be approved holds back the whole image, so that a row is never half done. */
function findObstacle(
  name: ImageName,
  stored: readonly StoredPlatform[],
  listed: readonly ListedPlatform[],
  maxSeverity: Severity | null,
): Pick<ListedImage, 'status' | 'why'> | null {
  const about = ({ platform }: { platform: Platform | null }, why: string): string =>
    stored.length > 1 ? `${formatPlatform(platform)}: ${why}` : why;
  const rejected = stored.find(({ state }) => state === 'rejected');
  if (rejected !== undefined) return { status: 'rejected', why: rejectedError(name, rejected).message };
  const unscanned = stored.find(
    ({ state, reportId }) => reportId === null || !(awaitsVerdict(state) || state === 'approved'),
  );
  if (unscanned !== undefined) {
    return { status: 'unscanned', why: about(unscanned, unscanned.error ?? 'it has not been scanned') };
  }
  for (const platform of listed) {
    // Audit mode serves such an image, so it turns up in lists. Undoing a person's verdict takes a look of its own.
    const withdrawn = platform.warnings.find(({ kind }) => kind === 'withheld' || kind === 'repacked');
    const why = withdrawn?.message ?? (maxSeverity && whyAboveCeiling(platform, maxSeverity));
    if (why) return { status: 'held', why: about(platform, why) };
  }
  return null;
}
