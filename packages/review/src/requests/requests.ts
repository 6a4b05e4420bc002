import { type Actor, formatImage, type ImageName, imageAt, referenceOf } from '@hermes/core';
import { type Database, type Jobs, loadPlatform, placeJob } from '@hermes/db';
import type { PlatformName } from '../scans.ts';
import { hasWorkerFor, runOnWorker } from './wait.ts';

export interface RequestOptions {
  readonly signal?: AbortSignal;
  /** False gives 'queued' as soon as the job is. */
  readonly wait?: boolean;
}

/** With 'no-worker', nothing is left in the queue. */
export type RequestOutcome = 'done' | 'queued' | 'no-worker';

/**
 * Has a worker do what `scanPlatform` does, ahead of background work, and apply policy. Its failure is thrown here as
 * the same kind of error: `isRegistryError(error, 'denied', 'not-found')` tells when other credentials are worth a try.
 */
export async function requestScan(
  database: Database,
  { image, force, actor, mayLift = true }: { image: PlatformName; force: boolean; actor: Actor; mayLift?: boolean },
  options: RequestOptions = {},
): Promise<RequestOutcome> {
  // A rejection that is given while the job waits must outlast it.
  const now = force && mayLift ? await loadPlatform(database.db, image.digest) : null;
  const lifts = now?.state === 'rejected' && { lifts: Number(now.decidedAt) };
  const { registry, repository, tag, digest } = image;
  const job = { image: { registry, repository, tag, digest }, force, actor, ...lifts };
  return request(database, { kind: 'scan', key: digest, job }, options);
}

/** Has a worker bring a report up to date, ahead of background work, and apply policy. Errors are as for `requestScan`. */
export function requestRescan(
  database: Database,
  { image, actor }: { image: PlatformName; actor: Actor },
  options: RequestOptions = {},
): Promise<RequestOutcome> {
  const { registry, repository, tag, digest } = image;
  const job = { image: { registry, repository, tag, digest }, force: false, actor, rescan: true };
  return request(database, { kind: 'scan', key: digest, job }, options);
}

/** Has a worker do what `observeImage` does, for a login that may not store manifests. Errors are as for `requestScan`. */
export function requestResolve(
  database: Database,
  name: ImageName,
  options: RequestOptions = {},
): Promise<RequestOutcome> {
  const job = imageAt(name, referenceOf(name));
  return request(database, { kind: 'resolve', key: formatImage(job), job }, options);
}

/** Has a worker run `trivy convert` on a stored report. `template` is a template's text. */
export async function requestConversion(
  database: Database,
  job: Omit<Jobs['convert'], 'resultId'>,
  { signal }: Pick<RequestOptions, 'signal'> = {},
): Promise<Buffer | 'no-worker'> {
  const result = await runOnWorker(database, { kind: 'convert', job }, signal);
  return result === 'no-worker' ? result : (result.output ?? Buffer.alloc(0));
}

async function request<Kind extends 'scan' | 'resolve'>(
  database: Database,
  wanted: { kind: Kind; key: string; job: Jobs[Kind] },
  { signal, wait = true }: RequestOptions,
): Promise<RequestOutcome> {
  if (wait) return (await runOnWorker(database, wanted, signal)) === 'no-worker' ? 'no-worker' : 'done';
  if (!(await hasWorkerFor(database.db, wanted.kind))) return 'no-worker';
  await placeJob(database, wanted.kind, wanted.key, wanted.job);
  return 'queued';
}
