import { ContentError } from '../errors.ts';
import { isObject, type JsonObject, objectOf, objectsOf, textOf } from '../json.ts';
import { hasOsPackages, hasPackagesOfAnotherOs, lacksAdvisories, uncheckedTypeOf, wasChecked } from './coverage.ts';
import { findSeverity, type Severity } from './severity.ts';
import { isSnakeoilKey } from './snakeoil.ts';

/** `not_assessed` means that trivy could say nothing about the content, which is not the same as clean. */
export type Outcome = 'findings' | 'clean' | 'not_assessed';

export interface Finding {
  readonly kind: 'vulnerability' | 'secret';
  /** A CVE or other advisory; for a secret, trivy's rule. */
  readonly id: string;
  /** Empty for a secret. */
  readonly package: string;
  readonly version: string;
  /** Where in the image; empty for the OS's packages. */
  readonly path: string;
  readonly severity: Severity;
  /** Null while there is no fix. */
  readonly fixedVersion: string | null;
  readonly title: string | null;
  readonly url: string | null;
  // The rest is absent in reports that the first release stored. A secret has only a layer.
  /** The ecosystem, as trivy names it. */
  readonly type?: string | null;
  /** The source package, or else the package. */
  readonly source?: string | null;
  readonly purl?: string | null;
  /** The diff id of the layer that brought the package. */
  readonly layer?: string | null;
  /** trivy's fix status, such as `affected` or `will_not_fix`. */
  readonly status?: string | null;
  readonly cvss?: number | null;
}

export interface Package {
  readonly name: string;
  readonly version: string;
  /** The ecosystem, as trivy names it. */
  readonly type: string;
  readonly path: string;
  // The rest is absent in reports that the first release stored.
  /** The source package, or else the package. */
  readonly source?: string | null;
  readonly sourceVersion?: string | null;
  readonly purl?: string | null;
  /** The diff id of the layer that brought it. */
  readonly layer?: string | null;
  readonly licences?: readonly string[] | null;
}

export type SeverityCounts = Readonly<Record<Severity, { readonly total: number; readonly fixable: number }>>;

/** What hermes learnt around a scan, which trivy's report does not say. */
export interface ScanGaps {
  /** The types of package in it that trivy never checks. */
  readonly uncheckedTypes?: readonly string[];
  /** Why the OS's packages were not held against the right advisories. */
  readonly osGap?: string;
  /** The source of advisories that the OS needs, and that the vulnerability database lacked. */
  readonly missingAdvisories?: string;
  /** Why a node may unpack files that trivy did not see. */
  readonly ambiguity?: string;
}

// Raise this when hermes learns to see what its earlier scans missed: stored reports are then made again.
const REVISION = 2;

export interface ReportSummary extends ScanGaps {
  readonly outcome: Outcome;
  readonly counts: SeverityCounts;
  /** Without Debian's snakeoil key, which is always hidden. */
  readonly secrets: number;
  readonly os: string | null;
  readonly endOfLife: boolean;
  /** It shows signs of an OS whose packages were not checked, so the findings speak only of the rest. */
  readonly osUnchecked: boolean;
  /** Of the way in which hermes scans. The first release stored none. */
  readonly revision?: number;
}

/** Whether the report was made in a way that could miss packages, so that only a whole scan brings it up to date. */
export function isOutdated({ revision = 1 }: ReportSummary): boolean {
  return revision < REVISION;
}

export interface ReportContents {
  readonly summary: ReportSummary;
  readonly findings: readonly Finding[];
  readonly packages: readonly Package[];
}

/** Reads trivy's JSON report, in which every field is optional. */
export function readReport(report: unknown, gaps: ScanGaps = {}): ReportContents {
  if (!isObject(report) || report.SchemaVersion !== 2) {
    throw new ContentError("trivy's output is not a JSON report of schema version 2");
  }
  const results = objectsOf(report.Results);
  const findings = results.flatMap((result) => [...readVulnerabilities(result), ...readSecrets(result, report)]);
  const packages = results.flatMap(readPackages);
  const os = objectOf(objectOf(report.Metadata).OS);
  // trivy exits 0 whatever it understood, and gives a result for an OS in which it found no package.
  const osHasAdvisories = gaps.osGap === undefined && !lacksAdvisories(os);
  const checked = results.filter((result) => wasChecked(result, osHasAdvisories));
  const summary: ReportSummary = {
    outcome: checked.length === 0 ? 'not_assessed' : findings.length > 0 ? 'findings' : 'clean',
    counts: countFindings(findings),
    secrets: findings.filter((finding) => finding.kind === 'secret' && !isSnakeoilKey(finding)).length,
    os: [textOf(os.Family), textOf(os.Name)].filter((part) => part !== null && part !== 'none').join(' ') || null,
    endOfLife: os.EOSL === true,
    osUnchecked:
      gaps.osGap !== undefined ||
      (hasOsPackages(os) && !checked.some((result) => result.Class === 'os-pkgs')) ||
      results.some((result) => hasPackagesOfAnotherOs(result, os)),
    ...gaps,
    uncheckedTypes: [
      ...new Set([...results.flatMap((result) => uncheckedTypeOf(result) ?? []), ...(gaps.uncheckedTypes ?? [])]),
    ],
    revision: REVISION,
  };
  return { summary, findings, packages };
}

export function countFindings(findings: readonly Finding[]): SeverityCounts {
  const none = (): { total: number; fixable: number } => ({ total: 0, fixable: 0 });
  const counts = { UNKNOWN: none(), LOW: none(), MEDIUM: none(), HIGH: none(), CRITICAL: none() };
  for (const finding of findings) {
    counts[finding.severity].total++;
    if (isFixable(finding)) counts[finding.severity].fixable++;
  }
  return counts;
}

/** A secret can always be taken out of the image, so ignoring what is unfixed never hides one. */
export function isFixable(finding: Finding): boolean {
  return finding.kind === 'secret' || finding.fixedVersion !== null;
}

function severityOf(item: JsonObject): Severity {
  return findSeverity(textOf(item.Severity) ?? '') ?? 'UNKNOWN';
}

/** The OS result's target is the image's own name, which would differ between two versions of it. */
function pathOf(result: JsonObject, own: unknown): string {
  return textOf(own) ?? (result.Class === 'os-pkgs' ? '' : (textOf(result.Target) ?? ''));
}

function readVulnerabilities(result: JsonObject): Finding[] {
  const sources = new Map(objectsOf(result.Packages).map((item) => [item.Name, textOf(item.SrcName)]));
  return objectsOf(result.Vulnerabilities).map((item) => ({
    kind: 'vulnerability',
    id: textOf(item.VulnerabilityID) ?? 'unknown',
    package: textOf(item.PkgName) ?? '',
    version: textOf(item.InstalledVersion) ?? '',
    path: pathOf(result, item.PkgPath),
    severity: severityOf(item),
    fixedVersion: textOf(item.FixedVersion) ?? (item.Status === 'fixed' ? 'yes' : null),
    title: textOf(item.Title),
    url: textOf(item.PrimaryURL),
    type: textOf(result.Type),
    source: sources.get(item.PkgName) ?? textOf(item.PkgName),
    purl: textOf(objectOf(item.PkgIdentifier).PURL),
    layer: layerOf(item),
    status: textOf(item.Status),
    cvss: cvssOf(item),
  }));
}

function layerOf(item: JsonObject): string | null {
  return textOf(objectOf(item.Layer).DiffID);
}

/** The score from the vendor who gave the severity, or else NVD's, or else anyone's, in the newest version of CVSS. */
function cvssOf(item: JsonObject): number | null {
  const vendors = objectOf(item.CVSS);
  const scores = objectsOf([vendors[textOf(item.SeveritySource) ?? ''], vendors.nvd, ...Object.values(vendors)])
    .flatMap(({ V40Score, V3Score, V2Score }) => [V40Score, V3Score, V2Score])
    .filter((score) => typeof score === 'number');
  return scores.find((score) => score > 0 && score <= 10) ?? null;
}

function readSecrets(result: JsonObject, report: JsonObject): Finding[] {
  const target = textOf(result.Target) ?? '';
  // A secret in the config is listed under the image's name, which differs between two versions of it.
  const path = target === report.ArtifactName ? '(image config)' : target;
  return objectsOf(result.Secrets).map((item) => ({
    kind: 'secret',
    id: textOf(item.RuleID) ?? 'secret',
    package: '',
    version: '',
    path,
    severity: severityOf(item),
    fixedVersion: null,
    title: textOf(item.Title),
    url: null,
    layer: layerOf(item),
  }));
}

function readPackages(result: JsonObject): Package[] {
  return objectsOf(result.Packages).map((item) => ({
    name: textOf(item.Name) ?? '',
    version: fullVersion(item.Epoch, item.Version, item.Release),
    type: textOf(result.Type) ?? '',
    path: pathOf(result, item.FilePath),
    source: textOf(item.SrcName) ?? textOf(item.Name),
    sourceVersion:
      textOf(item.SrcVersion) === null
        ? fullVersion(item.Epoch, item.Version, item.Release)
        : fullVersion(item.SrcEpoch, item.SrcVersion, item.SrcRelease),
    purl: textOf(objectOf(item.Identifier).PURL),
    layer: layerOf(item),
    licences: Array.isArray(item.Licenses) ? item.Licenses.flatMap((licence) => textOf(licence) ?? []) : [],
  }));
}

/** As a finding spells it: trivy splits the epoch and the release off a package's version. */
function fullVersion(epoch: unknown, version: unknown, release: unknown): string {
  const prefix = typeof epoch === 'number' && epoch > 0 ? `${epoch}:` : '';
  const suffix = textOf(release) === null ? '' : `-${textOf(release)}`;
  return `${prefix}${textOf(version) ?? ''}${suffix}`;
}
