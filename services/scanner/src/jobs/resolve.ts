import { awaitsScan, formatImage, HermesError, imageAt, referenceOf } from '@hermes/core';
import type { TakenJob } from '@hermes/db';
import { isRegistryError, observeImage, type ResolvedImage, selectorsOrUsual } from '@hermes/review';
import { platformsToScan } from '../scan/choose.ts';
import { isImageFailure } from '../scan/scan-platform.ts';
import { isPassing } from '../scan/sources.ts';
import type { Ending, Worker } from '../worker/worker.ts';
import { answer, delayAfter } from './answer.ts';
import { queueScans } from './queue.ts';

// About three hours. A mistyped host looks like an outage for ever, so after that only a new request brings a new try.
const MOST_POSTPONEMENTS = 12;
// About a day, since a spent quota may take six hours to refill.
const MAX_RATE_LIMITED_POSTPONEMENTS = 36;

export async function runResolve(
  worker: Worker,
  job: TakenJob<'resolve'>,
  signal: AbortSignal,
): Promise<Ending<'resolve'>> {
  const { db, config, logger } = worker;
  const name = imageAt(job.data, referenceOf(job.data));
  try {
    const image = await observeImage(worker, name, selectorsOrUsual(config));
    if (config.scanner.auto_scan) await queueFirstScans(worker, image);
  } catch (error) {
    if (!isImageFailure(error, signal)) throw error;
    await answer(db, job.data, { error });
    if (!(error instanceof HermesError)) throw error;
    const level = isRegistryError(error, 'not-found') ? 'info' : 'warn';
    logger[level]({ image: formatImage(name), error: error.message }, 'an image could not be resolved');
    const most = isRegistryError(error, 'rate-limited') ? MAX_RATE_LIMITED_POSTPONEMENTS : MOST_POSTPONEMENTS;
    if (!isPassing(error) || job.postponed >= most) return 'done';
    return { later: name, delay: delayAfter(error, job.postponed) };
  }
  await answer(db, job.data, { output: null });
  return 'done';
}

function queueFirstScans(worker: Worker, { name, current, candidate }: ResolvedImage): Promise<void> {
  const unscanned = platformsToScan(worker.config, candidate ?? current, candidate && current).filter(
    ({ state, reportId }) => awaitsScan(state) && reportId === null,
  );
  return queueScans(
    worker.database,
    unscanned.map(({ digest }) => ({ ...name, digest })),
  );
}
