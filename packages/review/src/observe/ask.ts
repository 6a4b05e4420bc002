import { HermesError, type ImageName, type Place } from '@hermes/core';
import { type Database, DatabaseError, loadDirectory } from '@hermes/db';
import { type Access, type FetchedManifest, type RegistryClient, RegistryError } from '@hermes/registry';
import type { Review } from '../context.ts';
import { requestResolve } from '../requests/requests.ts';
import { connectRegistries, upstreamObjection } from '../upstream.ts';
import { openSource } from './source.ts';

/** Dependencies of a withdrawal. It connects to registries by itself, so that it can break off. */
export interface Reviewer extends Omit<Review, 'db' | 'registries'> {
  readonly database: Database;
  /** The hosts that the person typed, which may be dialled at any address. That makes none of them trusted. */
  readonly named?: ReadonlySet<string> | undefined;
}

type Asker = Pick<Review, 'db' | 'config'> & Pick<Reviewer, 'named'>;

/** A withdrawal is urgent, so it goes on without an answer that takes longer. */
export const ANSWER_TIMEOUT_MS = 5000;

/** Runs work with a client that trusts only the hosts which the configuration or the database does, or that were named. */
export async function withRegistries<Result>(
  { db, config, named }: Asker,
  work: (registries: RegistryClient) => Promise<Result>,
): Promise<Result> {
  const { caches, trusted } = await loadDirectory(db);
  const registries = connectRegistries(config, {
    isTrusted: async (registry) => trusted.has(registry) || named?.has(registry) === true,
    cacheLocations: async () => caches,
  });
  try {
    return await work(registries);
  } finally {
    await registries.close();
  }
}

/** Asks a registry, and breaks off at the timeout. The cause of a missing answer is returned, not thrown. */
export async function askRegistry<Result>(
  { db, config, named }: Asker,
  place: Place,
  timeout: number,
  work: (registries: RegistryClient) => Promise<Result>,
): Promise<Result | HermesError> {
  const objection = upstreamObjection(config, (await loadDirectory(db)).caches, place);
  if (objection !== null) return new HermesError(objection);
  const late = Promise.withResolvers<never>();
  const timer = setTimeout(
    late.reject,
    timeout,
    new RegistryError('unavailable', `${place.registry} did not answer in time`),
  );
  try {
    return await withRegistries({ db, config, named }, (registries) => Promise.race([work(registries), late.promise]));
  } catch (error) {
    return expectedFailure(error);
  } finally {
    clearTimeout(timer);
  }
}

/** The manifest that a name has now, and the access that could read it. */
export function askForRoot(
  review: Asker,
  name: ImageName,
): Promise<{ root: FetchedManifest; access: Access } | HermesError> {
  return askRegistry(review, name, ANSWER_TIMEOUT_MS, async (registries) => {
    const { source, root } = await openSource({ db: review.db, registries }, name);
    return { root, access: source.repository.access };
  });
}

/** Whether a worker has stored what the name is. It may have a login or a route that this process lacks. */
export async function askWorker(database: Database, name: ImageName): Promise<boolean> {
  const signal = AbortSignal.timeout(ANSWER_TIMEOUT_MS);
  const outcome = await requestResolve(database, name, { signal }).catch((error: unknown) =>
    error === signal.reason ? null : expectedFailure(error),
  );
  return outcome === 'done';
}

/** For `.catch`: returns what a registry or its content caused, and throws anything else. */
export function expectedFailure(error: unknown): HermesError {
  if (error instanceof HermesError && !(error instanceof DatabaseError)) return error;
  throw error;
}
