import { evaluatePolicy, type Finding, type ImageName, type PolicyRule, type PolicySubject } from '@hermes/core';
import { type Db, loadFindings, loadReport, loadWithheldRepackings, type StoredPlatform } from '@hermes/db';
import { hasForeignLayers } from '../briefing.ts';
import { findComparablePredecessor } from '../predecessor.ts';
import type { PlatformName } from '../scans.ts';
import { loadNames } from './names.ts';

/** A rule, and the image as that rule sees it. */
export interface Trial {
  readonly rule: PolicyRule;
  readonly subject: PolicySubject;
  readonly name: PlatformName;
}

/** Each rule gets the predecessor from a repository that it covers: another's findings must not excuse this one's. */
export async function loadTrials(
  db: Db,
  rules: readonly PolicyRule[],
  given: PlatformName,
  platform: StoredPlatform,
): Promise<Trial[]> {
  const seen = await loadNames(db, platform.digest);
  const isGiven = (name: ImageName): number =>
    Number(name.registry === given.registry && name.repository === given.repository && name.tag === given.tag);
  const names = seen.toSorted((a, b) => isGiven(b) - isGiven(a));
  const { reportId } = platform;
  const summary = reportId === null ? null : (await loadReport(db, reportId)).summary;
  const subject: PolicySubject = {
    ...summary,
    names,
    state: platform.state,
    outcome: summary?.outcome ?? null,
    findings: reportId === null ? [] : await loadFindings(db, reportId),
    predecessorFindings: null,
    firstSeenAt: platform.firstSeenAt,
    withheld: platform.withheld,
    repacks: (await loadWithheldRepackings(db, platform.digest))[0]?.digest,
    incomplete: await hasForeignLayers(db, given, platform),
  };
  const trials: Trial[] = [];
  for (const rule of rules) {
    const name = names.find((one) => covers(rule, { ...subject, names: [one], findings: [] }));
    const predecessorFindings = name && rule.when.no_new_findings ? await baseline(db, rule, name, platform) : null;
    trials.push({ rule, name: name ?? given, subject: { ...subject, predecessorFindings } });
  }
  return trials;
}

function covers(rule: PolicyRule, subject: PolicySubject): boolean {
  return evaluatePolicy([rule], subject, 0).explanations[0]?.result !== 'does_not_match';
}

/** An image that the rule approved is compared with the report that it was approved on, less the rule's exceptions. */
async function baseline(
  db: Db,
  rule: PolicyRule,
  name: PlatformName,
  platform: StoredPlatform,
): Promise<Finding[] | null> {
  if (platform.state === 'approved' && platform.policyRule === rule.name && platform.verdictReportId !== null) {
    const excepted = new Set(rule.when.ignore.map(({ id }) => id.toUpperCase()));
    return (await loadFindings(db, platform.verdictReportId)).filter(({ id }) => !excepted.has(id.toUpperCase()));
  }
  const reportId = (await findComparablePredecessor(db, name, platform))?.reportId ?? null;
  return reportId === null ? null : loadFindings(db, reportId);
}
