import { ContentError, type Digest, type ProbeAnswer } from '@hermes/core';
import { type CallOptions, RegistryError, type Repository } from '@hermes/registry';
import { isRegistryError } from './upstream.ts';

export interface ProbeOptions extends CallOptions {
  /** A `HEAD` that names its digest is proof enough. Docker Hub counts a `GET`. */
  readonly renewing?: boolean;
}

/** Asks for one manifest, and throws in an outage. A bare 200 proves nothing: some servers give it to any `HEAD`. */
export async function askForManifest(
  repository: Repository,
  digest: Digest,
  options: ProbeOptions = {},
): Promise<ProbeAnswer> {
  try {
    const head = await repository.headManifest(digest, options);
    if (!options.renewing || head.digest !== digest) await repository.getManifest(digest, options);
    return 'given';
  } catch (error) {
    if (isRegistryError(error, 'denied')) return 'refused';
    if (isRegistryError(error, 'not-found')) return 'missing';
    if (error instanceof ContentError || (error instanceof RegistryError && error.status === 200)) return 'other';
    throw error;
  }
}

/** The same, with an outage as one more answer. */
export function probeManifest(
  repository: Repository,
  digest: Digest,
  options: ProbeOptions = {},
): Promise<ProbeAnswer> {
  return askForManifest(repository, digest, options).catch((error: unknown) =>
    error instanceof RegistryError || options.signal?.aborted ? 'silent' : Promise.reject(error),
  );
}

/** Whether an access can list a repository's tags. It throws if the registry does not say. */
export async function readsRepository(repository: Repository, options: CallOptions = {}): Promise<boolean> {
  try {
    await repository.listTags({ n: 1 }, options);
    return true;
  } catch (error) {
    if (isRegistryError(error, 'denied', 'not-found')) return false;
    throw error;
  }
}
