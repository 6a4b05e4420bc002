import {
  breakDown,
  countLicences,
  type Digest,
  type ImageName,
  readImageConfig,
  referenceOf,
  type State,
} from '@hermes/core';
import { type Db, loadPlatform, loadTag, loadVersion, type StoredPlatform } from '@hermes/db';
import {
  type Assessment,
  assessFindings,
  foreignLayerWarnings,
  hasOutdatedReport,
  openSource,
  reportWarnings,
  unheldPlatforms,
} from '@hermes/review';
import { scanUnstored, type UnstoredScan } from '@hermes/scanner';
import type { Session } from '../base/session.ts';
import { platformsToReview, type Selectors } from '../images/platforms.ts';
import { type ScanOptions, wantsScan } from '../images/scanning.ts';
import { isHeld, isUnknowable } from '../images/unheld.ts';
import type { Briefed } from '../show/platform.ts';
import { stateText } from '../show/state.ts';
import { loadScanned, type Scanned, type ScannedImage } from './scanned.ts';

/** `scan` for a login that may not store, when no worker can help. Stored reports and rejections still count. */
export async function scanHere(
  session: Session,
  name: ImageName,
  selectors: Selectors,
  options: ScanOptions,
): Promise<ScannedImage> {
  const { db, config, output, signal } = session;
  const review = await session.review();
  const { digest } = (await openSource(review, name)).root;
  const rejectedName = await isRejectedStub(db, name, [referenceOf(name), digest]);

  const version = await loadVersion(db, digest);
  const unheld = version === null ? [] : await unheldPlatforms(db, name, version);
  const meant = version && platformsToReview(name, [...version.platforms, ...unheld], selectors, config);
  const known = meant?.every(isHeld) && !unheld.some(isUnknowable) ? meant : null;
  const isDue = async (platform: StoredPlatform): Promise<boolean> =>
    wantsScan(platform, options) || (platform.state !== 'rejected' && (await hasOutdatedReport(db, platform)));
  if (known && !rejectedName && !(await Promise.all(known.map(isDue))).includes(true)) {
    return { digest, platforms: await Promise.all(known.map((platform) => loadScanned(session, name, platform))) };
  }

  const { scans } = await output.during('Scanning it here, with no worker', (onProgress) =>
    session.cleansUp(scanUnstored(review, { ...name, digest }, selectors, { onProgress, signal })),
  );
  output.note('This database login may not store a report, so it is only printed.');
  const platforms: Scanned[] = [];
  for (const scan of scans) {
    const rejected = rejectedName || (await isRejectedStub(db, name, [scan.digest]));
    const assessment = await assessFindings(db, config, [name], scan, scan.report.contents.findings);
    platforms.push(describe(scan, assessment, rejected ? 'rejected' : await stateOf(db, scan.digest)));
  }
  return { digest, platforms };
}

/** Nothing has resolved these names, so their rejection has not passed to a digest. */
async function isRejectedStub(db: Db, name: ImageName, references: readonly string[]): Promise<boolean> {
  const tags = await Promise.all(references.map((reference) => loadTag(db, name, reference)));
  return tags.some((tag) => tag?.stubState === 'rejected');
}

async function stateOf(db: Db, digest: Digest): Promise<State> {
  return (await loadPlatform(db, digest))?.state ?? 'queued';
}

function describe(
  { digest, platform, report, foreignLayers }: UnstoredScan,
  assessment: Assessment,
  state: State,
): Scanned {
  const { summary } = report.contents;
  const warnings = [...reportWarnings({ ...report, summary }), ...foreignLayerWarnings(platform, foreignLayers)];
  const imageConfig = platform && readImageConfig(JSON.parse(report.body.toString()));
  const briefed: Briefed = {
    ...{ digest, platform, state: stateText(state), summary, history: [], scanned: null },
    ...{ assessment, warnings, imageConfig, licences: countLicences(report.contents.packages) },
    breakdown: breakDown(assessment.findings, imageConfig?.layers.slice(0, imageConfig.baseLayers) ?? []),
    loadTable: async () => report.table,
  };
  return { digest, platform, state, stored: null, summary, ...assessment, foreignLayers, warnings, briefed };
}
