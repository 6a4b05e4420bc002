import { type Actor, formatImage, formatPlace, HermesError, type ImageName, samePlace } from '@hermes/core';
import { loadPlatform, loadSightings, type StoredPlatform, type StoredVersion } from '@hermes/db';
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
import type { Context } from '../context.ts';
import { ForbiddenError, NoWorkerError } from '../errors.ts';
import type { LocalScanner } from '../local.ts';
import { isWorkersOwnTrouble } from './afresh.ts';
import { label } from './label.ts';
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
  context: Context,
  name: ImageName,
  version: StoredVersion,
  platforms: readonly StoredPlatform[],
  options: ScanOptions = { forReview: true },
): Promise<StoredPlatform[]> {
  const { db, progress, signal, mayStore, caller } = context;
  const mayDecide = caller.role === 'reviewer';
  for (const shown of platforms) {
    // The scans before this one took a while, in which a worker or another reviewer may have acted.
    const platform = (await loadPlatform(db, shown.digest)) ?? shown;
    const image = { ...name, digest: platform.digest };
    if (platform.state === 'rejected' && !(mayDecide && shown.state === 'rejected')) continue;
    const run = (force: boolean): Promise<void> =>
      progress.during(`Scanning ${label(name, shown)}`, (update) =>
        context.cleansUp(scan(context, image, force, update)),
      );
    if (wantsScan(platform, options)) {
      await run(options.force || !needsScan(platform));
      continue;
    }
    if (platform.state !== 'rejected' && (await hasOutdatedReport(db, platform))) {
      await run(false).catch((error: unknown) => {
        // A person can still go by the old report, with its warning. A gate, which sets `maxAge`, cannot.
        if (options.maxAge !== undefined || signal.aborted || !(error instanceof HermesError)) throw error;
        progress.warn(`${label(name, shown)} could not be scanned again: ${error.message}`);
      });
    }
    if (mayStore && (await loadPlatform(db, platform.digest))?.state === 'errored') {
      await reuseReport(db, image, context.caller.actor);
    }
  }
  const scanned = await reloadPlatforms(context, version, platforms);
  if (!options.forReview) return scanned;
  for (const platform of scanned.filter(({ state }) => state !== 'rejected')) {
    await refresh(context, (how) => refreshForReview(db, name, platform, how));
  }
  return reloadPlatforms(context, version, platforms);
}

/** Runs `refreshReports` or its like with this command's means of scanning, and warns of what stays behind. */
export async function refresh(
  context: Context,
  run: (options: RefreshOptions) => Promise<RefreshFailure[]>,
): Promise<void> {
  const { progress, signal } = context;
  const advisories = await ownAdvisories(context);
  for (const { image, error } of await run({ rescan: (each) => rescan(context, each), advisories, signal })) {
    progress.warn(`The report of ${formatImage(image)} could not be brought up to date: ${error.message}`);
  }
}

/** The date of this machine's advisories, if it is the one that would scan. */
export async function ownAdvisories(context: Context): Promise<Date | null> {
  const { db, config, signal, local } = context;
  if (local === null || (await hasWorkerFor(db, 'scan'))) return null;
  return context.cleansUp((await local.scanner()).localAdvisories(config, { signal }));
}

/** Brings one report up to date. */
export function rescan(context: Context, image: PlatformName): Promise<void> {
  const { database, progress, signal } = context;
  return progress.during(`Rescanning ${formatImage(image)}`, (onProgress) =>
    context.cleansUp(
      onWorkerOrHere(context, onProgress, {
        request: async (actor) => requestRescan(database, { image: await jobName(context, image), actor }, { signal }),
        here: (scanner, review) => scanner.rescanPlatform(review, { image, onProgress, signal }),
      }),
    ),
  );
}

function scan(context: Context, image: PlatformName, force: boolean, onProgress: OnProgress): Promise<void> {
  const { database, signal, caller } = context;
  const mayLift = caller.role === 'reviewer';
  return onWorkerOrHere(context, onProgress, {
    request: async (actor) =>
      requestScan(database, { image: await jobName(context, image), force, actor, mayLift }, { signal }),
    here: (scanner, review) => scanner.scanPlatform(review, { image, force, store: true, onProgress, signal }),
  });
}

/**
 * A job's name goes on record and to policy, so a pipeline's must be one under which hermes has seen the digest. Postgres
 * holds a pipeline's own login to that, but the server queues with a reviewer's rights.
 */
async function jobName({ db, caller, local }: Context, image: PlatformName): Promise<PlatformName> {
  if (local !== null || caller.role === 'reviewer') return image;
  const here = (await loadSightings(db, image.digest)).find((sighting) => samePlace(sighting, image));
  if (here === undefined) {
    throw new ForbiddenError(
      `hermes has not seen ${image.digest} in ${formatPlace(image)}, so it cannot be scanned under that name`,
    );
  }
  return { ...image, tag: here.tags.find((tag) => tag === image.tag) ?? null };
}

async function onWorkerOrHere(
  context: Context,
  onProgress: OnProgress,
  work: {
    request: (actor: Actor) => Promise<RequestOutcome>;
    here: (scanner: LocalScanner, review: Review) => Promise<unknown>;
  },
): Promise<void> {
  const { local, mayStore } = context;
  try {
    if ((await work.request(context.caller.actor)) === 'done') return;
  } catch (error) {
    if (local === null || !isWorkersOwnTrouble(error)) throw error;
    onProgress('the worker cannot read it, so it is scanned here');
  }
  if (local === null) {
    throw new NoWorkerError(
      'no worker with trivy is running, and through the API only a worker scans. Start one, with hermes serve',
    );
  }
  if (!mayStore) {
    throw new NoWorkerError('no worker can scan it, and this database login may not store a report');
  }
  await work.here(await local.scanner(), await context.review());
}
