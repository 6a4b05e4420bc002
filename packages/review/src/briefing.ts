import {
  type AssessedFinding,
  type Changes,
  type Difference,
  diffReports,
  type ImageName,
  type Package,
  parseManifest,
} from '@hermes/core';
import {
  type Db,
  isIdle,
  loadFindings,
  loadManifestBytes,
  loadPackages,
  loadReport,
  loadWithheldRepackings,
  type StoredPlatform,
  type StoredReport,
} from '@hermes/db';
import { findBehind } from './advisories.ts';
import { type AssessmentConfig, loadAssessedFindings } from './findings.ts';
import { loadUnaccepted } from './flags.ts';
import { areComparable, findPredecessor, type NamedPlatform } from './predecessor.ts';
import { advisoryWarnings, platformWarnings, repackingWarnings, reportWarnings, type Warning } from './warnings.ts';

export { findPredecessor };

/** What a reviewer should know of one platform before the report itself. */
export interface Briefing {
  readonly report: StoredReport | null;
  /** The image in service. */
  readonly predecessor: StoredPlatform | null;
  /** From the predecessor to this one. Null also if their reports are on different advisories. */
  readonly difference: Difference | null;
  /** The same for the packages alone, which can be compared whatever the advisories. */
  readonly packageChanges: Changes<Package> | null;
  /** What flags it, or would if a rule approved it: the findings that no person has accepted, the worst first. */
  readonly unaccepted: readonly AssessedFinding[];
  /** It is approved but out of use, and so neither rescanned nor flagged. */
  readonly idle: boolean;
  readonly warnings: readonly Warning[];
}

export async function brief(
  db: Db,
  name: ImageName,
  platform: StoredPlatform,
  config: AssessmentConfig = {},
): Promise<Briefing> {
  const report = platform.reportId === null ? null : await loadReport(db, platform.reportId);
  const predecessor = await findPredecessor(db, name, platform);
  const named = (of: StoredPlatform): NamedPlatform => ({ image: { ...name, digest: of.digest }, platform: of });
  const changes = report && predecessor && (await diffImages(db, config, named(predecessor), named(platform)));
  const comparable = predecessor !== null && (await areComparable(db, predecessor, platform));
  const isWaiting = report !== null && (platform.state === 'scanned' || platform.state === 'rescinded');
  const isBehind = isWaiting && (await findBehind(db, [{ platform }])).length > 0;
  return {
    report,
    predecessor,
    difference: comparable ? changes : null,
    packageChanges: changes?.packages ?? null,
    unaccepted: await loadUnaccepted(db, config, name, platform),
    idle: await isIdle(db, platform.manifestId),
    warnings: [
      ...(report ? reportWarnings(report) : []),
      ...advisoryWarnings(isBehind, isWaiting && !comparable ? predecessor : null),
      ...platformWarnings(platform, await hasForeignLayers(db, name, platform)),
      ...repackingWarnings(await loadWithheldRepackings(db, platform.digest)),
    ],
  };
}

/** From one image's report to another's, after VEX. The findings mean something only if the two `areComparable`. */
export async function diffImages(
  db: Db,
  config: AssessmentConfig,
  before: NamedPlatform,
  after: NamedPlatform,
): Promise<Difference> {
  const contents = async ({ image, platform }: NamedPlatform): Promise<Parameters<typeof diffReports>[0]> => ({
    findings: (await loadAssessedFindings(db, config, [image], platform, platform.reportId)).findings,
    packages: platform.reportId === null ? [] : await loadPackages(db, platform.reportId),
  });
  return diffReports(await contents(before), await contents(after));
}

export async function diffStoredReports(db: Db, before: number, after: number): Promise<Difference> {
  const contents = async (id: number): Promise<Parameters<typeof diffReports>[0]> => ({
    findings: await loadFindings(db, id),
    packages: await loadPackages(db, id),
  });
  return diffReports(await contents(before), await contents(after));
}

export async function hasForeignLayers(db: Db, name: ImageName, platform: StoredPlatform): Promise<boolean> {
  const stored = await loadManifestBytes(db, name, platform.digest);
  const manifest = stored && parseManifest(stored.bytes);
  return manifest?.kind === 'image' && manifest.layers.some((layer) => layer.foreign);
}
