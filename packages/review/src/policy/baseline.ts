import {
  diffFindings,
  type Finding,
  type ImageName,
  isExcepted,
  type PolicyRule,
  type PolicySubject,
} from '@hermes/core';
import { type ApprovalGrounds, type Db, filterMarked, loadGrounds, type StoredPlatform } from '@hermes/db';
import { type AssessmentConfig, loadAssessedFindings } from '../findings.ts';
import { areComparable, findBaselines } from '../predecessor.ts';

export interface Baseline
  extends Pick<PolicySubject, 'predecessorFindings' | 'predecessorIsApart' | 'predecessorIsWithdrawn'> {
  readonly grounds: ApprovalGrounds;
}

export const NO_BASELINE: Baseline = { predecessorFindings: null, grounds: { baselines: [], endsBy: null } };

/** What a rule's conditions on new findings go by. An image that it approved is compared with the report that it was approved on. */
export async function loadBaseline(
  db: Db,
  config: AssessmentConfig,
  rule: PolicyRule,
  names: readonly ImageName[],
  platform: StoredPlatform,
): Promise<Baseline> {
  async function excusedBy(other: StoredPlatform, at: readonly ImageName[], report: number | null): Promise<Finding[]> {
    const { findings } = await loadAssessedFindings(db, config, at, other, report);
    // The first release did not record what a rule overlooked.
    const isUnrecorded = other.policyRule !== null && (await loadGrounds(db, other.manifestId)) === null;
    const exceptions = isUnrecorded ? rule.when.ignore : [];
    const overlooked = new Set(await filterMarked(db, 'overlooked', other.manifestId, findings));
    return findings.filter((each) => !overlooked.has(each) && !exceptions.some((one) => isExcepted(one, each)));
  }

  if (platform.state === 'approved' && platform.policyRule === rule.name && platform.verdictReportId !== null) {
    return {
      predecessorFindings: await excusedBy(platform, names.slice(0, 1), platform.verdictReportId),
      grounds: (await loadGrounds(db, platform.manifestId)) ?? NO_BASELINE.grounds,
    };
  }
  const baselines = await findBaselines(db, names, platform);
  if (baselines.length === 0) return NO_BASELINE;
  if (baselines.some(({ platform: other }) => other.withheld)) return { ...NO_BASELINE, predecessorIsWithdrawn: true };
  const excused: Finding[][] = [];
  const ends: number[] = [];
  for (const { image, platform: other } of baselines) {
    if (!(await areComparable(db, other, platform))) return { ...NO_BASELINE, predecessorIsApart: true };
    excused.push(await excusedBy(other, [image], other.reportId));
    const end = other.policyRule === null ? other.expiresAt : (await loadGrounds(db, other.manifestId))?.endsBy;
    if (end) ends.push(end.getTime());
  }
  return {
    predecessorFindings: excused.reduce(commonFindings),
    grounds: {
      baselines: baselines.map(({ image }) => image.digest),
      endsBy: ends.length === 0 ? null : new Date(Math.min(...ends)),
    },
  };
}

function commonFindings(some: Finding[], others: Finding[]): Finding[] {
  const lacking = new Set(diffFindings(others, some).added);
  return some.filter((finding) => !lacking.has(finding));
}
