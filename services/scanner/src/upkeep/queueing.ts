import { type Digest, formatImage } from '@hermes/core';
import {
  checkUse,
  claimRescans,
  claimUnresolved,
  claimWantedVoided,
  type Db,
  loadDueReminders,
  loadPlatform,
  loadRoots,
  loadVersion,
  noticePulls,
  reviewTransaction,
  setReminder,
  wakeIdleImages,
  wantRescans,
} from '@hermes/db';
import { loadNames, type PlatformName } from '@hermes/review';
import { queueScans } from '../jobs/queue.ts';
import { platformsToScan } from '../scan/choose.ts';
import type { Worker } from '../worker/worker.ts';

const BATCH = 100;
// Enough to keep a worker busy until the next look, when most reports are only renewed.
const RESCANS_QUEUED = 500;
const HOUR = 3_600_000;
// How long a name is left to the job that the gateway sent for it.
const GRACE = 10_000;

/** The queue holds only the next few hundred, so its size does not grow with the number of approved images. */
export async function queueRescans(worker: Worker): Promise<void> {
  const { rescan_interval: interval, concurrency } = worker.config.scanner;
  if (interval === 0 || !worker.keeper.ready) return;
  await queueClaimed(worker, (tx) => claimRescans(tx, interval, Math.max(RESCANS_QUEUED, 10 * concurrency)));
}

/** Gives a periodic task that asks for rescans whenever the worker has other advisories than at its last run. */
export function watchAdvisories({ db, config, keeper }: Worker): () => Promise<void> {
  let seen = 0;
  return async () => {
    const advisories = await keeper.advisories();
    if (advisories === null || advisories.getTime() === seen || config.scanner.rescan_interval === 0) return;
    await reviewTransaction(db, (tx) => wantRescans(tx, advisories));
    seen = advisories.getTime();
  };
}

/** Stops the rescans of approved images that are out of use, and resumes them for those that are in use again. */
export async function markIdleImages({ db, config }: Worker): Promise<'more' | null> {
  const { idle_after: idleAfter } = config.scanner;
  if (idleAfter === 0) return wakeIdleImages(db).then(() => null);
  await noticePulls(db);
  const interval = Math.max(Math.min(idleAfter / 4, config.events.retention / 2, 24 * HOUR), 500);
  return (await checkUse(db, { idleAfter, interval, most: 10 * BATCH })) === 10 * BATCH ? 'more' : null;
}

/** A voided image that is still asked for may be back. */
export async function queueWantedVoided(worker: Worker): Promise<void> {
  const { scanner, server } = worker.config;
  if (scanner.auto_scan) await queueClaimed(worker, (tx) => claimWantedVoided(tx, server.tag_check_interval, BATCH));
}

function queueClaimed({ db, database }: Worker, claim: (tx: Db) => Promise<Digest[]>): Promise<void> {
  return db.transaction().execute(async (tx) => {
    const images: PlatformName[] = [];
    for (const digest of await claim(tx)) images.push((await loadNames(tx, digest))[0]);
    await queueScans(database, images, { reason: 'rescan', tx });
  });
}

/** Stubs and moved tags whose job was lost, and failed stubs that are still asked for. */
export function queueForgottenNames({ db, database, config }: Worker): Promise<'more' | null> {
  const interval = Math.max(config.server.tag_check_interval, GRACE);
  return db.transaction().execute(async (tx) => {
    const names = await claimUnresolved(tx, {
      stubs: config.scanner.auto_scan,
      grace: GRACE,
      interval,
      most: 10 * BATCH,
    });
    const jobs = names.filter(({ queued }) => !queued).map(({ name }) => ({ job: name, key: formatImage(name) }));
    await database.jobs.sendAll('resolve', jobs, tx);
    return names.length === 10 * BATCH ? 'more' : null;
  });
}

/** A queued platform that should have been scanned by now is queued again, less and less often, until it has been. */
export async function queueForgottenScans(worker: Worker): Promise<'more' | null> {
  const { db, database, config } = worker;
  const due = config.scanner.auto_scan ? await loadDueReminders(db, 'scan', BATCH) : [];
  for (const digest of due) {
    const platform = await loadPlatform(db, digest);
    const wanted = platform?.state === 'queued' && (await isScannedUnasked(worker, digest));
    if (wanted) await queueScans(database, [(await loadNames(db, digest))[0]]);
    const age = Date.now() - Number(platform?.firstSeenAt);
    await setReminder(db, 'scan', digest, wanted ? new Date(Date.now() + Math.min(Math.max(age, GRACE), HOUR)) : null);
  }
  return due.length === BATCH ? 'more' : null;
}

async function isScannedUnasked({ db, config }: Worker, digest: Digest): Promise<boolean> {
  for (const root of await loadRoots(db, digest)) {
    const version = await loadVersion(db, root.digest);
    const pin = root.pin && (await loadVersion(db, root.pin));
    if (version && platformsToScan(config, version, pin).some((platform) => platform.digest === digest)) return true;
  }
  return false;
}
