import { HermesError, type ImageName } from '@hermes/core';
import { loadPlatform, type StoredPlatform, type StoredVersion } from '@hermes/db';
import { hasOutdatedReport, needsScan, type PlatformName, requestScan, reuseReport } from '@hermes/review';
import type { Session } from '../base/session.ts';
import { label } from '../show/image.ts';
import { isWorkersOwnTrouble, NoWorkerError } from './afresh.ts';
import { reloadPlatforms } from './stored.ts';

export interface ScanOptions {
  /** Scan again, whatever is stored. For a reviewer's login this lifts a rejection. */
  readonly force?: boolean;
  /** Scan again if the report is older than this many milliseconds. */
  readonly maxAge?: number;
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
  options: ScanOptions = {},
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
  return reloadPlatforms(session, version, platforms);
}

async function scan(
  session: Session,
  image: PlatformName,
  force: boolean,
  onProgress: (status: string) => void,
): Promise<void> {
  const { database, signal } = session;
  try {
    if ((await requestScan(database, { image, force, actor: await session.actor() }, { signal })) === 'done') return;
  } catch (error) {
    if (!isWorkersOwnTrouble(error)) throw error;
    onProgress('the worker cannot read it, so it is scanned here');
  }
  if (!(await session.login()).mayStore) {
    throw new NoWorkerError('no worker can scan it, and this database login may not store a report');
  }
  const { scanPlatform } = await import('@hermes/scanner');
  await scanPlatform(await session.review(), { image, force, store: true, onProgress, signal });
}
