import {
  type AssessedFinding,
  awaitsVerdict,
  type Breakdown,
  breakDown,
  type Changes,
  countLicences,
  type Difference,
  diffReports,
  findingKey,
  type ImageConfig,
  type ImageManifest,
  type ImageName,
  imageSize,
  type LicenceCount,
  type Package,
  parseManifest,
  type Signatures,
  worstFirst,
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
import { type Assessment, type AssessmentConfig, hideFindings, loadAssessedFindings, tryVexFiles } from './findings.ts';
import { filterOverlooked, loadUnaccepted } from './flags.ts';
import { type BaseImage, findBase, loadImageConfig, nameVersion, type VersionName } from './image-facts.ts';
import { areComparable, findPredecessor, type NamedPlatform } from './predecessor.ts';
import { ruleWarnings } from './rules/standing.ts';
import { loadSignatures, signerWarnings } from './signatures/briefing.ts';
import {
  advisoryWarnings,
  listingWarnings,
  platformWarnings,
  repackingWarnings,
  reportWarnings,
  type Warning,
} from './warnings.ts';

export { findPredecessor };

/** What a reviewer should know of one platform before the report itself. */
export interface Briefing {
  readonly report: StoredReport | null;
  /** The image in service. */
  readonly predecessor: StoredPlatform | null;
  readonly predecessorName: VersionName | null;
  /** The findings that count, what VEX hid, and how fresh the feeds are. */
  readonly assessment: Assessment;
  /** The findings that count, grouped. */
  readonly breakdown: Breakdown;
  /** Those of `difference.findings.added`, with what the feeds say. Null if `difference` is. */
  readonly added: readonly AssessedFinding[] | null;
  readonly base: BaseImage | null;
  /** Null without a report, and for content that is not an image. */
  readonly imageConfig: ImageConfig | null;
  /** In bytes, as it is downloaded. */
  readonly size: number | null;
  readonly licences: readonly LicenceCount[];
  /** From the predecessor to this one. Null also if their reports are on different advisories. */
  readonly difference: Difference | null;
  /** The same for the packages alone, which can be compared whatever the advisories. */
  readonly packageChanges: Changes<Package> | null;
  /** The findings that no person has accepted, the worst first: what flags it, or what it would take over from its predecessors. */
  readonly unaccepted: readonly AssessedFinding[];
  /** It is approved but out of use, and so neither rescanned nor flagged. */
  readonly idle: boolean;
  /** Who has signed it in this repository. Null if the configuration names no signer. */
  readonly signatures: Signatures | null;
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
  const [contents, before, imageConfig, flagging] = await Promise.all([
    loadContents(db, config, named(platform)),
    report && predecessor && loadEarlierContents(db, config, named(predecessor)),
    // Content that is not an image is scanned under a config that hermes made up.
    report && platform.declared && loadImageConfig(db, report.id),
    loadUnaccepted(db, config, name, platform),
  ]);
  const { packages, ...assessment } = contents;
  const changes = before && diffReports(before, contents);
  const comparable = predecessor !== null && (await areComparable(db, predecessor, platform));
  const isWaiting = report !== null && awaitsVerdict(platform.state);
  const overlooked = isWaiting ? await filterOverlooked(db, name, platform, assessment.findings) : [];
  const flaggingKeys = new Set(flagging.map(findingKey));
  const manifest = await loadImageManifest(db, name, platform);
  const base = imageConfig && (await findBase(db, name, imageConfig));
  const added = comparable && changes ? new Set(changes.findings.added) : null;
  return {
    report,
    predecessor,
    predecessorName: predecessor && (await nameVersion(db, predecessor, name)),
    assessment,
    breakdown: breakDown(assessment.findings, base?.layers ?? []),
    added: added && assessment.findings.filter((finding) => added.has(finding)),
    base,
    imageConfig,
    size: manifest && imageSize(manifest),
    licences: countLicences(packages),
    difference: comparable ? changes : null,
    packageChanges: changes?.packages ?? null,
    unaccepted: worstFirst([...flagging, ...overlooked.filter((finding) => !flaggingKeys.has(findingKey(finding)))]),
    idle: await isIdle(db, platform.manifestId),
    signatures: await loadSignatures(db, config, name, platform),
    warnings: await loadWarnings(db, config, name, platform, report, comparable ? null : predecessor),
  };
}

/** All that a reviewer is warned of. `apart` is a predecessor whose report is on other advisories. */
export async function loadWarnings(
  db: Db,
  config: AssessmentConfig,
  name: ImageName,
  platform: StoredPlatform,
  report: StoredReport | null,
  apart: StoredPlatform | null,
): Promise<Warning[]> {
  const isWaiting = report !== null && awaitsVerdict(platform.state);
  const isBehind = isWaiting && (await findBehind(db, [{ platform }])).length > 0;
  return [
    ...(await ruleWarnings(db, name, platform)),
    ...(await signerWarnings(db, config, name, platform)),
    ...(report ? reportWarnings(report) : []),
    ...advisoryWarnings(isBehind, isWaiting ? apart : null),
    ...platformWarnings(platform, await hasForeignLayers(db, name, platform)),
    ...(await listingWarnings(db, name, platform)),
    ...repackingWarnings(await loadWithheldRepackings(db, platform.digest)),
  ];
}

/** From one image's report to another's, after VEX. The findings mean something only if the two `areComparable`. */
export async function diffImages(
  db: Db,
  config: AssessmentConfig,
  before: NamedPlatform,
  after: NamedPlatform,
): Promise<Difference> {
  return diffReports(await loadEarlierContents(db, config, before), await loadContents(db, config, after));
}

async function loadContents(
  db: Db,
  config: AssessmentConfig,
  { image, platform }: NamedPlatform,
): Promise<Assessment & { packages: Package[] }> {
  return {
    ...(await loadAssessedFindings(db, config, [image], platform, platform.reportId)),
    packages: platform.reportId === null ? [] : await loadPackages(db, platform.reportId),
  };
}

/** What is gone from an image needs no word from the feeds. */
async function loadEarlierContents(
  db: Db,
  config: AssessmentConfig,
  { image, platform }: NamedPlatform,
): Promise<Parameters<typeof diffReports>[0]> {
  const { reportId } = platform;
  if (reportId === null) return { findings: [], packages: [] };
  const [reported, packages] = await Promise.all([loadFindings(db, reportId), loadPackages(db, reportId)]);
  const { statements } = tryVexFiles(config.vex ?? []);
  const { findings } = await hideFindings(db, config, statements, { names: [image], platform }, reported);
  return { findings, packages };
}

export async function diffStoredReports(db: Db, before: number, after: number): Promise<Difference> {
  const contents = async (id: number): Promise<Parameters<typeof diffReports>[0]> => ({
    findings: await loadFindings(db, id),
    packages: await loadPackages(db, id),
  });
  return diffReports(await contents(before), await contents(after));
}

export async function hasForeignLayers(db: Db, name: ImageName, platform: StoredPlatform): Promise<boolean> {
  return (await loadImageManifest(db, name, platform))?.layers.some((layer) => layer.foreign) ?? false;
}

async function loadImageManifest(db: Db, name: ImageName, platform: StoredPlatform): Promise<ImageManifest | null> {
  const stored = await loadManifestBytes(db, name, platform.digest);
  const manifest = stored && parseManifest(stored.bytes);
  return manifest?.kind === 'image' ? manifest : null;
}
