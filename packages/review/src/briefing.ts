import { type Difference, diffReports, type ImageName, parseManifest, samePlatform } from '@hermes/core';
import {
  type Db,
  loadApprovedDigests,
  loadFindings,
  loadManifestBytes,
  loadPackages,
  loadPlatform,
  loadReport,
  loadTag,
  loadVersion,
  loadWithheldRepackings,
  type StoredPlatform,
  type StoredReport,
} from '@hermes/db';
import { platformWarnings, repackingWarnings, reportWarnings, type Warning } from './warnings.ts';

/** What a reviewer should know of one platform before the report itself. */
export interface Briefing {
  readonly report: StoredReport | null;
  readonly predecessor: StoredPlatform | null;
  /** From the predecessor to this one. */
  readonly difference: Difference | null;
  readonly warnings: readonly Warning[];
}

export async function brief(db: Db, name: ImageName, platform: StoredPlatform): Promise<Briefing> {
  const report = platform.reportId === null ? null : await loadReport(db, platform.reportId);
  const predecessor = await findPredecessor(db, name, platform);
  const difference =
    report && predecessor?.reportId ? await diffStoredReports(db, predecessor.reportId, report.id) : null;
  return {
    report,
    predecessor,
    difference,
    warnings: [
      ...(report ? reportWarnings(report) : []),
      ...platformWarnings(platform, await hasForeignLayers(db, name, platform)),
      ...repackingWarnings(await loadWithheldRepackings(db, platform.digest)),
    ],
  };
}

/** The approved image that this one would succeed: the tag's pin, or the repository's last approval for the platform. */
export async function findPredecessor(
  db: Db,
  name: ImageName,
  platform: StoredPlatform,
): Promise<StoredPlatform | null> {
  const precedes = (other: StoredPlatform | null): boolean =>
    other?.state === 'approved' && other.reportId !== null && other.digest !== platform.digest;
  const tag = name.tag === null ? null : await loadTag(db, name, name.tag);
  const pin = tag?.pinned && tag.digest !== null ? await loadVersion(db, tag.digest) : null;
  const pinned = pin?.platforms.find((other) => precedes(other) && samePlatform(other, platform));
  if (pinned !== undefined) return pinned;
  for (const digest of await loadApprovedDigests(db, name, platform.declared)) {
    const other = await loadPlatform(db, digest);
    if (other !== null && precedes(other) && samePlatform(other, { ...platform, claimed: null })) return other;
  }
  return null;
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
