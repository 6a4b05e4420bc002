import type { AssessedFinding } from '../feeds/feeds.ts';
import { compareVersions } from '../search/versions.ts';
import { worstFirst } from './difference.ts';
import { countFindings, type Finding, type SeverityCounts } from './report.ts';
import { SEVERITIES, type Severity } from './severity.ts';

/** One advisory in one source package, or one secret. Its other fields are those of the worst of its findings. */
export interface AdvisoryGroup extends AssessedFinding {
  /** The source package; for a secret, its file. */
  readonly source: string;
  readonly kernelHeaders: boolean;
  readonly findings: readonly AssessedFinding[];
}

export interface SourceGroup {
  readonly source: string;
  /** The worst first. */
  readonly advisories: readonly AdvisoryGroup[];
  /** Of its findings. */
  readonly counts: SeverityCounts;
}

/** The upgrade of one source package that mends all its findings that have a fix. */
export interface Upgrade {
  readonly source: string;
  readonly version: string;
  /** The latest of the fixes. If their order cannot be told, it lists them. */
  readonly fixedVersion: string;
  /** Of the worst finding that it mends. */
  readonly severity: Severity;
  readonly kernelHeaders: boolean;
  readonly findings: readonly AssessedFinding[];
}

const KERNEL_HEADERS = /^(linux-libc-dev|linux-headers|kernel[\w.-]*-headers)(-|$)/;

/** Every advisory of the kernel is listed against its headers, although a container runs on its host's kernel. */
export function isKernelHeaders({ kind, path, package: name }: Finding): boolean {
  return kind === 'vulnerability' && path === '' && KERNEL_HEADERS.test(name);
}

/** Kernel headers come last. Within each part, what is known to be exploited leads, and then the worst. */
export function groupByAdvisory(findings: readonly AssessedFinding[]): AdvisoryGroup[] {
  const groups = groupsOf(worstFirst(findings), (finding) => `${sourceKey(finding)}\0${finding.id}`).map((members) => {
    const [worst] = members;
    return { ...worst, source: sourceOf(worst), kernelHeaders: isKernelHeaders(worst), findings: members };
  });
  return groups.sort(
    (a, b) =>
      Number(a.kernelHeaders) - Number(b.kernelHeaders) ||
      Number(b.knownExploitedSince !== null) - Number(a.knownExploitedSince !== null),
  );
}

/** In the order of each package's first advisory. */
export function groupBySource(advisories: readonly AdvisoryGroup[]): SourceGroup[] {
  return groupsOf(advisories, sourceKey).map((members) => ({
    source: members[0].source,
    advisories: members,
    counts: countFindings(members.flatMap(({ findings }) => findings)),
  }));
}

/** Kernel headers come last, and the others by the severities that they mend. Secrets are left out. */
export function groupByFix(findings: readonly AssessedFinding[]): Upgrade[] {
  const fixable = worstFirst(findings.filter(({ fixedVersion }) => fixedVersion !== null));
  // An OS has one version of a source package, but an application can have several.
  const key = (finding: Finding): string => `${sourceKey(finding)}\0${finding.path === '' ? '' : finding.version}`;
  const upgrades = groupsOf(fixable, key).map((members) => {
    const [worst] = members;
    const upgrade = {
      source: sourceOf(worst),
      version: worst.version,
      fixedVersion: latestFix(members),
      severity: worst.severity,
      kernelHeaders: members.every(isKernelHeaders),
      findings: members,
    };
    const counts = countFindings(members);
    return { upgrade, totals: SEVERITIES.map((severity) => counts[severity].total) };
  });
  return upgrades
    .sort((a, b) => {
      const rank = a.totals.findLastIndex((total, at) => total !== b.totals[at]);
      const bySeverity = (b.totals[rank] ?? 0) - (a.totals[rank] ?? 0);
      return Number(a.upgrade.kernelHeaders) - Number(b.upgrade.kernelHeaders) || bySeverity;
    })
    .map(({ upgrade }) => upgrade);
}

function latestFix(findings: readonly [Finding, ...Finding[]]): string {
  const type = findings[0].type ?? '';
  const isBefore = (a: string, b: string): boolean => (compareVersions(type, a, b) ?? 0) < 0;
  // An advisory lists a fix for each branch, of which the nearest above the installed version will do.
  const nearest = ({ version, fixedVersion }: Finding): string => {
    const listed = (fixedVersion ?? '').split(/, */).map((fix) => fix.replace(/^>= ?/, ''));
    const above = listed.length === 1 ? listed : listed.filter((fix) => isBefore(version, fix));
    return above.reduce((least, fix) => (isBefore(fix, least) ? fix : least), above[0] ?? listed.join(' or '));
  };
  let latest: string[] = [];
  // Thousands of the kernel's advisories share a few fixes.
  const distinct = new Map(findings.map((each) => [`${each.version}\0${each.fixedVersion}`, each]));
  for (const fix of new Set([...distinct.values()].map(nearest))) {
    if (!latest.some((other) => isBefore(fix, other))) latest = [...latest.filter((each) => !isBefore(each, fix)), fix];
  }
  return latest.join(', ');
}

function sourceOf(finding: Finding): string {
  return finding.kind === 'secret' ? finding.path : (finding.source ?? finding.package);
}

function sourceKey(finding: Finding): string {
  return [finding.kind, finding.type ?? finding.path === '', sourceOf(finding)].join('\0');
}

function groupsOf<Item>(items: readonly Item[], key: (item: Item) => string): [Item, ...Item[]][] {
  return [...Map.groupBy(items, key).values()] as [Item, ...Item[]][];
}
