import type { Config } from '@hermes/config';
import {
  coveredNames,
  formatPlace,
  type ImageName,
  needsPredecessor,
  type PolicyRule,
  type PolicySubject,
  samePlace,
} from '@hermes/core';
import {
  type Db,
  isWithdrawnElsewhere,
  loadFalseLabel,
  loadPackages,
  loadReport,
  loadSignatureChecks,
  loadWithheldRepackings,
  type StoredPlatform,
} from '@hermes/db';
import { hasForeignLayers } from '../briefing.ts';
import { type Assessment, type AssessmentConfig, loadAssessedFindings } from '../findings.ts';
import type { PlatformName } from '../scans.ts';
import { readSigners } from '../signatures/signers.ts';
import { type Baseline, loadBaseline, NO_BASELINE } from './baseline.ts';
import { loadNames } from './names.ts';

/** The image as a rule sees it. */
export type SubjectOf = (rule: PolicyRule) => Subject;

type Subject = PolicySubject & Baseline;

/** Each rule gets the predecessor, the signatures and the VEX statements of repositories that it covers: another's must not excuse this one. */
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
  const uncovered: Subject = {
    ...summary,
    names,
    state: platform.state,
    outcome: summary?.outcome ?? null,
    findings: [],
    packages: readsLicences ? await loadPackages(db, reportId) : undefined,
    ...NO_BASELINE,
    firstSeenAt: platform.firstSeenAt,
    withheld: platform.withheld || (await isWithdrawnElsewhere(db, platform.digest)),
    repacks: (await loadWithheldRepackings(db, platform.digest))[0]?.digest,
    incomplete: await hasForeignLayers(db, given, platform),
  };
  const signers = readSigners(config);
  const checks = signers.length === 0 ? [] : await loadSignatureChecks(db, platform.digest);
  const subjects = new Map<PolicyRule, Subject>();
  const assessments = new Map<string, Assessment>();
  for (const rule of config.policy) {
    const covered = coveredNames(rule, names);
    if (covered.length === 0) continue;
    const places = covered.map(formatPlace).join();
    const assessment = assessments.get(places) ?? (await loadAssessedFindings(db, config, covered, platform, reportId));
    assessments.set(places, assessment);
    const before = needsPredecessor(rule.when) ? await loadBaseline(db, config, rule, covered, platform) : {};
    const mislabelledAs = await loadFalseLabel(db, covered, platform);
    const signatureChecks = checks.filter((check) => covered.some((name) => samePlace(name, check)));
    subjects.set(rule, { ...uncovered, ...assessment, ...before, mislabelledAs, signers, signatureChecks });
  }
  return (rule) => subjects.get(rule) ?? uncovered;
}
