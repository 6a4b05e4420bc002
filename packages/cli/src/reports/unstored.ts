import type { Context } from '@hermes/api';
import { type Gate, gateFailure, loadGated } from '@hermes/api/images/gate';
import { platformsToReview, type Selectors } from '@hermes/api/images/platforms';
import { wantsScan } from '@hermes/api/images/scanning';
import { isHeld, isUnknowable } from '@hermes/api/images/unheld';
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
import type { Briefed } from '../show/platform.ts';
import { stateText } from '../show/state.ts';
import { type Scanned, type ScannedImage, toScanned } from './scanned.ts';

export interface ScanRequest {
  readonly image: ImageName;
  readonly platforms: Selectors;
  readonly force: boolean;
  readonly gate: Gate | undefined;
  readonly table: boolean;
}

/** `scan` for a login that may not store, when no worker can help. Stored reports and rejections still count. */
export async function scanHere(context: Context, request: ScanRequest): Promise<ScannedImage> {
  const { db, config, progress, signal } = context;
  const { image: name, platforms: selectors, force, gate } = request;
  const options = { force, maxAge: gate && config.scanner.rescan_interval };
  const review = await context.review();
  const { digest } = (await openSource(review, name)).root;
  const rejectedName = await isRejectedStub(db, name, [referenceOf(name), digest]);

  const version = await loadVersion(db, digest);
  const unheld = version === null ? [] : await unheldPlatforms(db, name, version);
  const meant = version && platformsToReview(name, [...version.platforms, ...unheld], selectors, config);
  const known = meant?.every((each) => isHeld<StoredPlatform>(each)) && !unheld.some(isUnknowable) ? meant : null;
  const isDue = async (platform: StoredPlatform): Promise<boolean> =>
    wantsScan(platform, options) || (platform.state !== 'rejected' && (await hasOutdatedReport(db, platform)));
  if (known && !rejectedName && !(await Promise.all(known.map(isDue))).includes(true)) {
    const briefings = await Promise.all(known.map((platform) => loadGated(context, name, platform, request)));
    return { digest, platforms: briefings.map(toScanned) };
  }

  const { scans } = await progress.during('Scanning it here, with no worker', (onProgress) =>
    context.cleansUp(scanUnstored(review, { ...name, digest }, selectors, { onProgress, signal })),
  );
  progress.note('This database login may not store a report, so it is only printed.');
  const platforms: Scanned[] = [];
  for (const scan of scans) {
    const rejected = rejectedName || (await isRejectedStub(db, name, [scan.digest]));
    const assessment = await assessFindings(db, config, [name], scan, scan.report.contents.findings);
    platforms.push(describe(scan, assessment, rejected ? 'rejected' : await stateOf(db, scan.digest), gate));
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
  gate: Gate | undefined,
): Scanned {
  const { summary } = report.contents;
  const warnings = [...reportWarnings({ ...report, summary }), ...foreignLayerWarnings(platform, foreignLayers)];
  const imageConfig = platform && readImageConfig(JSON.parse(report.body.toString()));
  const briefed: Briefed = {
    ...{ digest, platform, state: stateText(state), summary, history: [], scanned: null },
    ...{ assessment, warnings, imageConfig, licences: countLicences(report.contents.packages) },
    breakdown: breakDown(assessment.findings, imageConfig?.layers.slice(0, imageConfig.baseLayers) ?? []),
    table: report.table,
  };
  const failure = gate ? gateFailure(gate, { state, summary, findings: assessment.findings, foreignLayers }) : null;
  return { state, stored: null, briefed, failure };
}
