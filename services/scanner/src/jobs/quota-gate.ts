import { formatImage, HermesError, type ImageName, imageAt, referenceOf } from '@hermes/core';
import { loadQuotas, type TakenJob } from '@hermes/db';
import { deferralText, findImage, spareQuota, withOwnAccess } from '@hermes/review';
import type { Ending, Handler, Worker } from '../worker/worker.ts';

// What a job that is under way may yet download: an index, a few platforms and their attestations.
const DOWNLOADS_PER_JOB = 5;
const FIRST_DELAY_MS = 2000;
const LONGEST_DELAY_MS = 300_000;

/** Defers the `resolve` jobs that nobody waits for while their registry's quota of manifest downloads is low. */
export function withinQuota(worker: Worker, handle: Handler<'resolve'>): Handler<'resolve'> {
  const running = new Map<string, Set<TakenJob<'resolve'>>>();
  return async (job, signal) => {
    if (job.isForPerson) return handle(job, signal);
    const { registry } = job.data;
    // Jobs that end while the registry is asked may have spent more than its answer shows.
    const before = [...(running.get(registry) ?? [])];
    const spare = await askForSpare(worker, job.data, signal);
    const admitted = running.get(registry) ?? new Set();
    if (spare <= DOWNLOADS_PER_JOB * new Set([...before, ...admitted]).size) return defer(worker, job, spare <= 0);
    running.set(registry, admitted.add(job));
    try {
      return await handle(job, signal);
    } finally {
      admitted.delete(job);
      if (admitted.size === 0) running.delete(registry);
    }
  };
}

/** A stored reading may be old, or another machine's, so it only says that there is a quota to ask for. A HEAD is free. */
async function askForSpare({ db, registries }: Worker, name: ImageName, signal: AbortSignal): Promise<number> {
  if (!(await loadQuotas(db)).some(({ registry }) => registry === name.registry)) return Infinity;
  const reference = referenceOf(name);
  const image = await findImage(db, imageAt(name, reference));
  const known = image?.kind === 'resolved' ? (image.candidate ?? image.current).digest : null;
  try {
    return await withOwnAccess(registries, name, async (repository) => {
      const quota = await repository.readQuota(reference, { signal });
      const spare = quota === null ? Infinity : spareQuota(quota, known === null ? 'new name' : 'moved tag');
      if (spare > 0 || known === null) return spare;
      // A reviewer may have fetched it meanwhile, and then there is nothing to wait for.
      return (await repository.headManifest(reference, { signal })).digest === known ? Infinity : spare;
    });
  } catch (error) {
    if (!(error instanceof HermesError)) throw error;
    // The job itself meets the same failure, and records it.
    return Infinity;
  }
}

/** A job that only waits for others to end is back soon. */
function defer({ logger }: Worker, job: TakenJob<'resolve'>, isLow: boolean): Ending<'resolve'> {
  if (!isLow) return { deferFor: FIRST_DELAY_MS, counts: false };
  if (job.deferred === 0) {
    logger.warn({ image: formatImage(job.data), cause: deferralText(job.data.registry) }, 'a fetch is deferred');
  }
  const delay = Math.min(FIRST_DELAY_MS * 1.5 ** job.deferred, LONGEST_DELAY_MS);
  return { deferFor: delay * (1 - Math.random() / 4), counts: true };
}
