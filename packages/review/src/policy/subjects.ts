import type { Config } from '@hermes/config';
import {
  coveredNames,
  type Finding,
  formatPlace,
  type ImageName,
  isExcepted,
  needsPredecessor,
  type PolicyRule,
  type PolicySubject,
} from '@hermes/core';
import { type Db, loadPackages, loadReport, loadWithheldRepackings, type StoredPlatform } from '@hermes/db';
import { hasForeignLayers } from '../briefing.ts';
import { type Assessment, type AssessmentConfig, loadAssessedFindings } from '../findings.ts';
import { findComparablePredecessor, findPredecessor } from '../predecessor.ts';
import type { PlatformName } from '../scans.ts';
import { loadNames } from './names.ts';

/** The image as a rule sees it. */
export type SubjectOf = (rule: PolicyRule) => PolicySubject;

/** Each rule gets the predecessor and the VEX statements of repositories that it covers: another's must not excuse this one. */
export async function loadSubjects(
  db: Db,
  config: Pick<Config, 'policy'> & AssessmentConfig,
  given: PlatformName,
  platform: StoredPlatform,
): Promise<SubjectOf> {
  const isGiven = (name: ImageName): number =>
    Number(name.registry === given.registry && name.repository === given.repository && name.tag === given.tag);
  const names = (await loadNames(db, platform.digest)).toSorted((a, b) => isGiven(b) - isGiven(a));
  const { reportId } = platform;
  const summary = reportId === null ? null : (await loadReport(db, reportId)).summary;
  const readsLicences = reportId !== null && config.policy.some(({ when }) => when.deny_licences !== undefined);
  const uncovered: PolicySubject = {
    ...summary,
    names,
    state: platform.state,
    outcome: summary?.outcome ?? null,
    findings: [],
    packages: readsLicences ? await loadPackages(db, reportId) : undefined,
    predecessorFindings: null,
    firstSeenAt: platform.firstSeenAt,
    withheld: platform.withheld,
    repacks: (await loadWithheldRepackings(db, platform.digest))[0]?.digest,
    incomplete: await hasForeignLayers(db, given, platform),
  };
  const subjects = new Map<PolicyRule, PolicySubject>();
  const assessments = new Map<string, Assessment>();
  for (const rule of config.policy) {
    const covered = coveredNames(rule, names);
    const [name] = covered;
    if (name === undefined) continue;
    const places = covered.map(formatPlace).join();
    const assessment = assessments.get(places) ?? (await loadAssessedFindings(db, config, covered, platform, reportId));
    assessments.set(places, assessment);
    const before = needsPredecessor(rule.when) ? await baseline(db, config, rule, name, platform) : {};
    subjects.set(rule, { ...uncovered, ...assessment, ...before });
  }
  return (rule) => subjects.get(rule) ?? uncovered;
}

/** An image that the rule approved is compared with the report that it was approved on, less the rule's exceptions. */
async function baseline(
  db: Db,
  config: AssessmentConfig,
  rule: PolicyRule,
  name: PlatformName,
  platform: StoredPlatform,
): Promise<Pick<PolicySubject, 'predecessorFindings' | 'predecessorIsApart'>> {
  if (platform.state === 'approved' && platform.policyRule === rule.name && platform.verdictReportId !== null) {
    const { findings } = await loadAssessedFindings(db, config, [name], platform, platform.verdictReportId);
    const isKnown = (finding: Finding): boolean => !rule.when.ignore.some((each) => isExcepted(each, finding));
    return { predecessorFindings: findings.filter(isKnown) };
  }
  const predecessor = await findComparablePredecessor(db, name, platform);
  if (predecessor === null) {
    return { predecessorFindings: null, predecessorIsApart: (await findPredecessor(db, name, platform)) !== null };
  }
  const { findings } = await loadAssessedFindings(db, config, [name], predecessor, predecessor.reportId);
  return { predecessorFindings: findings };
}
