import { hash } from 'node:crypto';
import { type Finding, type JsonObject, objectOf, objectsOf, type ReportContents, textOf } from '@hermes/core';
import type { Layout } from '../layout/index.ts';
import type { Analysis } from '../trivy/analyses.ts';
import type { Settings } from '../trivy/settings.ts';
import { neededSources } from './os-gap.ts';
import { REVISION } from './records.ts';

/** The packages of one kind, each as its JSON and a hash of its findings. `type` is null for the OS's. */
export interface PackageGroup {
  readonly type: string | null;
  readonly packages: readonly (readonly [json: string, findings: string, count: number])[];
}

/** All that trivy matched advisories against in an image, and what it found. A rescan starts from this. */
export interface Inventory {
  readonly revision: number;
  /** `Settings.report`, and for an image with jars `Settings.java`. */
  readonly settings: string;
  readonly java?: string | null;
  /** The `OS` and `Repository` of trivy's analysis. */
  readonly system: JsonObject;
  readonly groups: readonly PackageGroup[];
  readonly endOfLife: boolean;
  /** The sources in the vulnerability database without which its OS would go unchecked. */
  readonly sources: readonly string[];
}

// What says where a package is and how it got there. trivy matches by none of these.
const PLACE_FIELDS = new Set([
  ...['ID', 'Identifier', 'Layer', 'FilePath', 'Digest', 'Locations', 'InstalledFiles', 'Licenses', 'AnalyzedBy'],
  ...['DependsOn', 'Relationship', 'Indirect', 'Dev'],
]);

/** A new rating, score or fix makes another key, since reviewers and policy go by them. */
export function rescanKey({ id, package: name, version, severity, fixedVersion, status, cvss }: Finding): string {
  return JSON.stringify([id, name, version, severity, fixedVersion, status ?? null, cvss ?? null]);
}

export function uidOf(identifier: unknown): string | null {
  return textOf(objectOf(identifier).UID);
}

/** The keys of a report's vulnerabilities, by the UID of their package. `findings` are what `readReport` made of it. */
export function keysByPackage(report: JsonObject, findings: readonly Finding[]): Map<string | null, string[]> {
  const uids = objectsOf(report.Results).flatMap((result) =>
    objectsOf(result.Vulnerabilities).map((item) => uidOf(item.PkgIdentifier)),
  );
  const keys = findings.filter(({ kind }) => kind === 'vulnerability').map(rescanKey);
  return Map.groupBy(keys, (_, at) => uids[at] ?? null);
}

export function hashOfKeys(keys: readonly string[] = []): string {
  return keys.length === 0 ? '' : hash('sha256', [...new Set(keys)].sort().join(), 'base64').slice(0, 22);
}

interface Scan {
  readonly layout: Layout;
  /** Of each layer in order, if they are known. */
  readonly analyses: readonly Analysis[] | null;
  readonly settings: Settings;
  /** Those of the vulnerability database. */
  readonly sources: ReadonlySet<string>;
}

/** Null for a report that its packages cannot vouch for. Each rescan of that image is then a run of trivy. */
export function inventoryOf(report: JsonObject, { findings, summary }: ReportContents, scan: Scan): Inventory | null {
  const { layout, analyses, settings, sources } = scan;
  const { EOSL: _, ...OS } = objectOf(objectOf(report.Metadata).OS);
  const groups = groupsOf(report, findings);
  if (groups === null || settings.report === null || (analyses === null && OS.Family === 'alpine')) return null;
  return {
    revision: REVISION,
    settings: settings.report,
    ...(layout.layers.some(({ hasJars }) => hasJars) && { java: settings.java }),
    system: { OS, Repository: analyses?.findLast(({ repository }) => repository !== null)?.repository },
    groups,
    endOfLife: summary.endOfLife,
    sources: neededSources(report, layout.system).filter((source) => sources.has(source)),
  };
}

/** Null if a finding belongs to no listed package, since nothing would then notice it change. */
function groupsOf(report: JsonObject, findings: readonly Finding[]): PackageGroup[] | null {
  const keys = keysByPackage(report, findings);
  const unclaimed = new Set(keys.keys());
  const results = objectsOf(report.Results).filter((result) => objectsOf(result.Packages).length > 0);
  const byType = Map.groupBy(results, (result) => (result.Class === 'os-pkgs' ? null : String(result.Type)));
  const groups = [...byType].map(([type, ofType]): PackageGroup => {
    const packages = ofType
      .flatMap((result) => objectsOf(result.Packages))
      .map((item) => {
        const uid = uidOf(item.Identifier);
        if (uid !== null) unclaimed.delete(uid);
        const json = JSON.stringify(Object.fromEntries(Object.entries(item).filter(([key]) => !PLACE_FIELDS.has(key))));
        return [json, hashOfKeys(keys.get(uid)), keys.get(uid)?.length ?? 0] as const;
      });
    return { type, packages: [...new Map(packages.map((each) => [each.join(), each])).values()] };
  });
  return unclaimed.size === 0 ? groups : null;
}
