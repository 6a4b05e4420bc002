import { awaitsVerdict, formatImage, HermesError, messageOf } from '@hermes/core';
import { type Jobs, type StoredPlatform, setReminder, type TakenJob } from '@hermes/db';
import {
  applyPolicy,
  areComparable,
  findPredecessors,
  type PlatformName,
  type Review,
  requirePlatform,
} from '@hermes/review';
import { rescan, rescanPlatform } from '../scan/rescan.ts';
import { isImageFailure, scanIfNeeded, storeFailure } from '../scan/scan-platform.ts';
import { isPassing } from '../scan/sources.ts';
import { JavaDatabaseError } from '../trivy/errors.ts';
import type { Trivy } from '../trivy/index.ts';
import type { Ending, Worker } from '../worker/worker.ts';
import { answer, delayAfter } from './answer.ts';

// The job is brought forward when the Java database arrives, so this only has to be long.
const JAVA_WAIT = 3_600_000;

export async function runScan(worker: Worker, job: TakenJob<'scan'>, signal: AbortSignal): Promise<Ending<'scan'>> {
  const { db, config, keeper, logger, scans } = worker;
  const { image, actor } = job.data;
  const review = { ...worker, actor: actor ?? worker.actor };
  // This worker would only download the image again, to stop at the same jar.
  if (job.data.awaitsJava && !(await keeper.hasJavaDatabase())) return { later: job.data, delay: JAVA_WAIT };
  let before: StoredPlatform | undefined;
  let currentReport: number | null;
  try {
    currentReport = await scans.run(image.digest, async () => {
      const platform = await requirePlatform(db, image);
      before = platform;
      // An image that exhausts a worker's memory must not go round all the others for ever.
      if (job.isLastTry) throw new HermesError(`${job.failures} workers in a row stopped while they were scanning it`);
      return keeper.use((trivy) => bringUpToDate(review, platform, job.data, { trivy, signal, onBlob: worker.onBlob }));
    });
  } catch (error) {
    if (!isImageFailure(error, signal)) throw error;
    if (before !== undefined && isNews(job, before, error)) {
      await storeFailure(review, image, before, error, job.data.rescan);
      const cause = error instanceof HermesError ? error.message : error;
      logger.warn(
        { image: formatImage(image), error: cause },
        error instanceof JavaDatabaseError ? 'a scan waits for the Java database' : 'a scan failed',
      );
    }
    const later = { image, force: false, actor: null, rescan: true };
    if (error instanceof JavaDatabaseError) {
      await answer(db, job.data, { error: new HermesError(`the worker will scan it later: ${error.message}`) });
      return { later: { ...later, awaitsJava: true }, delay: JAVA_WAIT };
    }
    await answer(db, job.data, { error });
    if (!isPassing(error)) return 'done';
    return { later, delay: delayAfter(error, job.postponed) };
  }
  if (currentReport !== null) {
    keeper.noteScan();
    await refreshPredecessors(worker, image, signal);
  }
  if (actor !== null) await worker.signatures.lookNow(worker, image, signal);
  // Before the answer, so that a waiting reviewer is not shown a state that is about to change.
  if ((await applyPolicy(db, config, image.digest, { name: image, currentReport })) === 'rescan') {
    // This job holds the digest's place in the queue, so the rescan has to wait for its end.
    await setReminder(db, 'policy', image.digest, new Date(Date.now() + 2000));
  }
  await answer(db, job.data, { output: null });
  return 'done';
}

/** Brings the images that a waiting one would succeed to its advisories, so that policy and people can compare them. */
async function refreshPredecessors(worker: Worker, image: PlatformName, signal: AbortSignal): Promise<void> {
  const { db, keeper, logger, scans } = worker;
  const platform = await requirePlatform(db, image);
  if (!awaitsVerdict(platform.state)) return;
  for (const other of await findPredecessors(db, image, platform)) {
    try {
      await scans.run(other.image.digest, async () => {
        if (await areComparable(db, await requirePlatform(db, other.image), platform)) return;
        await keeper.use((trivy) => rescanPlatform(worker, { image: other.image, trivy, signal }));
      });
    } catch (error) {
      if (!(isImageFailure(error, signal) && error instanceof HermesError)) throw error;
      logger.warn({ image: formatImage(other.image), error: error.message }, 'a scan failed');
    }
  }
}

/** The id of the report that it made or checked, or null if there was nothing to do. */
async function bringUpToDate(
  review: Review,
  before: StoredPlatform,
  job: Jobs['scan'],
  options: { trivy: Trivy; signal: AbortSignal } & Pick<Worker, 'onBlob'>,
): Promise<number | null> {
  const { image } = job;
  if (job.rescan) return rescan(review, before, { ...options, image });
  const force = job.force && (before.state !== 'rejected' || job.lifts === Number(before.decidedAt));
  return (await scanIfNeeded(review, before, { ...options, image, force, store: true }))?.platform.reportId ?? null;
}

/** Unasked, hermes does not turn "gone upstream" into an error, nor record one outage at each try. */
function isNews({ data, postponed }: TakenJob<'scan'>, before: StoredPlatform, error: unknown): boolean {
  if (data.actor !== null) return true;
  return before.state !== 'voided' && !(postponed > 0 && before.error === messageOf(error));
}
