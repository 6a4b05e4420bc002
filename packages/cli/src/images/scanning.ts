import { type Actor, formatImage, HermesError, type ImageName } from '@hermes/core';
import { loadPlatform, type StoredPlatform, type StoredVersion } from '@hermes/db';
import {
  hasOutdatedReport,
  hasWorkerFor,
  needsScan,
  type PlatformName,
  type RefreshFailure,
  type RefreshOptions,
  type RequestOutcome,
  type Review,
  refreshForReview,
  requestRescan,
  requestScan,
  reuseReport,
} from '@hermes/review';
import type { Session } from '../base/session.ts';
import { label } from '../show/image.ts';
import { isWorkersOwnTrouble, NoWorkerError } from './afresh.ts';
import { reloadPlatforms } from './stored.ts';

type OnProgress = (status: string) => void;

export interface ScanOptions {
  /** Scan again, whatever is stored. For a reviewer's login this lifts a rejection. */
  readonly force?: boolean;
  /** Scan again if the report is older than this many milliseconds. */
  readonly maxAge?: number;
  /** A person is about to decide, so bring the report and its predecessor's to the newest advisories. */
  readonly forReview?: boolean;
}

/** Whether the stored report will not do. A rejected image is scanned only by force. */
export function wantsScan(platform: StoredPlatform, { force = false, maxAge }: ScanOptions): boolean {
  if (force || platform.state === 'rejected') return force;
  return needsScan(platform) || (maxAge !== undefined && Date.now() - Number(platform.scannedAt) > maxAge);
}

/** Gives each platform a report, unless it is rejected, and returns them as they then stand. */
export async function scanPlatforms(
  session: Session,
  name: ImageName,
  version: StoredVersion,
  platforms: readonly StoredPlatform[],
  options: ScanOptions = { forReview: true },
): Promise<StoredPlatform[]> {
  const { db, output, signal } = session;
  const { mayStore, mayDecide } = await session.login();
  for (const shown of platforms) {
    // The scans before this one took a while, in which a worker or another reviewer may have acted.
    const platform = (await loadPlatform(db, shown.digest)) ?? shown;
    const image = { ...name, digest: platform.digest };
    if (platform.state === 'rejected' && !(mayDecide && shown.state === 'rejected')) continue;
    const run = (force: boolean): Promise<void> =>
      output.during(`Scanning ${label(name, shown)}`, (update) =>
        session.cleansUp(scan(session, image, force, update)),
      );
    if (wantsScan(platform, options)) {
      await run(options.force || !needsScan(platform));
      continue;
    }
    if (platform.state !== 'rejected' && (await hasOutdatedReport(db, platform))) {
      await run(false).catch((error: unknown) => {
        // A person can still go by the old report, with its warning. A gate, which sets `maxAge`, cannot.
        if (options.maxAge !== undefined || signal.aborted || !(error instanceof HermesError)) throw error;
        output.warn(`${label(name, shown)} could not be scanned again: ${error.message}`);
      });
    }
    if (mayStore && (await loadPlatform(db, platform.digest))?.state === 'errored') {
      await reuseReport(db, image, await session.actor());
    }
  }
  const scanned = await reloadPlatforms(session, version, platforms);
  if (!options.forReview) return scanned;
  for (const platform of scanned.filter(({ state }) => state !== 'rejected')) {
    await refresh(session, (how) => refreshForReview(db, name, platform, how));
  }
  return reloadPlatforms(session, version, platforms);
}

/** Runs `refreshReports` or its like with this command's means of scanning, and warns of what stays behind. */
export async function refresh(
  session: Session,
  run: (options: RefreshOptions) => Promise<RefreshFailure[]>,
): Promise<void> {
  const { db, config, output, signal } = session;
  const advisories = (await hasWorkerFor(db, 'scan'))
    ? null
    : await session.cleansUp((await import('@hermes/scanner')).localAdvisories(config, { signal }));
  for (const { image, error } of await run({ rescan: (each) => rescan(session, each), advisories, signal })) {
    output.warn(`The report of ${formatImage(image)} could not be brought up to date: ${error.message}`);
  }
}

/** Brings one report up to date. */
export function rescan(session: Session, image: PlatformName): Promise<void> {
  const { database, output, signal } = session;
  return output.during(`Rescanning ${formatImage(image)}`, (onProgress) =>
    session.cleansUp(
      onWorkerOrHere(session, onProgress, {
        request: (actor) => requestRescan(database, { image, actor }, { signal }),
        here: (scanner, review) => scanner.rescanPlatform(review, { image, onProgress, signal }),
      }),
    ),
  );
}

function scan(session: Session, image: PlatformName, force: boolean, onProgress: OnProgress): Promise<void> {
  const { database, signal } = session;
  return onWorkerOrHere(session, onProgress, {
    request: (actor) => requestScan(database, { image, force, actor }, { signal }),
    here: (scanner, review) => scanner.scanPlatform(review, { image, force, store: true, onProgress, signal }),
  });
}

async function onWorkerOrHere(
  session: Session,
  onProgress: OnProgress,
  work: {
    request: (actor: Actor) => Promise<RequestOutcome>;
    here: (scanner: typeof import('@hermes/scanner'), review: Review) => Promise<unknown>;
  },
): Promise<void> {
  try {
    if ((await work.request(await session.actor())) === 'done') return;
  } catch (error) {
    if (!isWorkersOwnTrouble(error)) throw error;
    onProgress('the worker cannot read it, so it is scanned here');
  }
  if (!(await session.login()).mayStore) {
    throw new NoWorkerError('no worker can scan it, and this database login may not store a report');
  }
  await work.here(await import('@hermes/scanner'), await session.review());
}
