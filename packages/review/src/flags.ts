import {
  type Actor,
  type AssessedFinding,
  diffFindings,
  type Finding,
  findingKey,
  formatPlatform,
  type ImageName,
  worstFirst,
} from '@hermes/core';
import {
  type Db,
  filterMarked,
  hasMarks,
  isIdle,
  loadFindings,
  markFindings,
  recordEvent,
  type StoredPlatform,
  updateManifest,
} from '@hermes/db';
import { type AssessmentConfig, loadAssessedFindings } from './findings.ts';
import { findPredecessors, type NamedPlatform } from './predecessor.ts';

const MAX_FINDINGS_IN_EVENT = 100;

/**
 * The findings of an image that no person has accepted, the worst first. They have come to light since its approval, or
 * were marked. One that awaits a decision also has those that are unaccepted in its predecessors.
 */
export async function loadUnaccepted(
  db: Db,
  config: AssessmentConfig,
  name: ImageName,
  platform: StoredPlatform,
): Promise<AssessedFinding[]> {
  const { state, reportId, verdictReportId, manifestId } = platform;
  if (reportId === null || state === 'rejected') return [];
  const inherited: Finding[] = [];
  for (const predecessor of state === 'approved' ? [] : await findPredecessors(db, name, platform)) {
    inherited.push(...(await loadUnaccepted(db, config, predecessor.image, predecessor.platform)));
  }
  // Break-glass can approve with no report, and then accepts nothing.
  const isRescanned = reportId !== verdictReportId && (verdictReportId !== null || state === 'approved');
  if (!isRescanned && inherited.length === 0 && !(await hasMarks(db, 'unaccepted', manifestId))) return [];
  const { findings } = await loadAssessedFindings(db, config, [], platform, reportId);
  const decidedOn = isRescanned && verdictReportId !== null ? await loadFindings(db, verdictReportId) : [];
  const added = new Set(isRescanned ? diffFindings(decidedOn, findings).added : []);
  const keys = new Set([...inherited, ...(await filterMarked(db, 'unaccepted', manifestId, findings))].map(findingKey));
  return worstFirst(findings.filter((finding) => added.has(finding) || keys.has(findingKey(finding))));
}

/** Those of a waiting image's findings that are in service only through an exception. They flag nothing, but nobody accepted them. */
export async function filterOverlooked<Item extends Finding>(
  db: Db,
  name: ImageName,
  platform: StoredPlatform,
  findings: readonly Item[],
): Promise<Item[]> {
  const overlooked = new Set<Item>();
  for (const { platform: other } of await findPredecessors(db, name, platform)) {
    for (const finding of await filterMarked(db, 'overlooked', other.manifestId, findings)) overlooked.add(finding);
  }
  return [...overlooked];
}

/**
 * Flags an approved image while it has unaccepted findings, and raises `new_findings` for those that `told` lacks.
 * Needs the review lock.
 */
export async function updateFlag(
  tx: Db,
  config: AssessmentConfig,
  { image, platform }: NamedPlatform,
  { actor, told }: { actor: Actor; told: readonly Finding[] },
): Promise<void> {
  const isWatched = platform.state === 'approved' && !(await isIdle(tx, platform.manifestId));
  const unaccepted = isWatched ? await loadUnaccepted(tx, config, image, platform) : [];
  const flagged = unaccepted.length > 0;
  const news = diffFindings(told, unaccepted).added;
  // News renews a flag, so that an approval from a page that showed the old one is refused.
  if (news.length > 0 || flagged !== (platform.flaggedAt !== null)) {
    await updateManifest(tx, platform.digest, { flagged_at: flagged ? new Date() : null });
  }
  if (news.length === 0) return;
  const findings = news
    .slice(0, MAX_FINDINGS_IN_EVENT)
    .map(({ id, package: name, severity }) => ({ id, package: name, severity }));
  const details = { platform: platform.platform && formatPlatform(platform.platform), total: news.length, findings };
  await recordEvent(tx, { type: 'new_findings', actor, image, details });
}

/** What `new_findings` has already told of an image as it stands. */
export async function loadFlagged(
  db: Db,
  config: AssessmentConfig,
  { image, platform }: NamedPlatform,
): Promise<Finding[]> {
  return platform.flaggedAt === null ? [] : loadUnaccepted(db, config, image, platform);
}

/** Makes findings unaccepted again, flags the image and raises `new_findings` for them. Needs the review lock. */
export async function flagFindings(
  tx: Db,
  config: AssessmentConfig,
  named: NamedPlatform,
  { actor, findings }: { actor: Actor; findings: readonly Finding[] },
): Promise<void> {
  const keys = new Set(findings.map(findingKey));
  const told = (await loadFlagged(tx, config, named)).filter((finding) => !keys.has(findingKey(finding)));
  await markFindings(tx, 'unaccepted', named.platform.manifestId, findings);
  await updateFlag(tx, config, named, { actor, told });
}
