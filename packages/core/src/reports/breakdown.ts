import type { AssessedFinding } from '../feeds/feeds.ts';
import {
  type AdvisoryGroup,
  groupByAdvisory,
  groupByFix,
  groupBySource,
  isKernelHeaders,
  type SourceGroup,
  type Upgrade,
} from './groups.ts';
import type { Finding } from './report.ts';

/** A report's findings, arranged for a reviewer. */
export interface Breakdown {
  /** The advisories that are in CISA's catalogue, with those in kernel headers last. */
  readonly exploited: readonly AdvisoryGroup[];
  /** All but those in kernel headers: the known exploited first, and then the worst. */
  readonly advisories: readonly AdvisoryGroup[];
  /** The same advisories, by source package. */
  readonly sources: readonly SourceGroup[];
  /** They cover every vulnerability that has a fix, also in kernel headers. */
  readonly upgrades: readonly Upgrade[];
  readonly kernelHeaders: readonly AssessedFinding[];
  /** All but those in kernel headers, by where they came from. Null if no base is known, or the report has no layers. */
  readonly origins: { readonly base: readonly AssessedFinding[]; readonly own: readonly AssessedFinding[] } | null;
}

/** `baseLayers` are the diff ids of the base image. */
export function breakDown(findings: readonly AssessedFinding[], baseLayers: readonly string[]): Breakdown {
  const groups = groupByAdvisory(findings);
  const advisories = groups.filter(({ kernelHeaders }) => !kernelHeaders);
  const rest = findings.filter((finding) => !isKernelHeaders(finding));
  const inBase = ({ layer }: Finding): boolean => baseLayers.includes(layer ?? '');
  const canTell = baseLayers.length > 0 && rest.every(({ kind, layer }) => kind === 'secret' || layer);
  return {
    exploited: groups.filter(({ knownExploitedSince }) => knownExploitedSince !== null),
    advisories,
    sources: groupBySource(advisories),
    upgrades: groupByFix(findings),
    kernelHeaders: findings.filter(isKernelHeaders),
    origins: canTell ? { base: rest.filter(inBase), own: rest.filter((finding) => !inBase(finding)) } : null,
  };
}
