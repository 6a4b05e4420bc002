import type { Readable } from 'node:stream';
import { ContentError, formatPlace, HermesError, type Place } from '@hermes/core';
import { type BlobName, BrokenAnswerError, type Repository } from '@hermes/registry';
import { isRegistryError, placeOfCopy, withOwnAccess } from '@hermes/review';
import type { Gateway } from '../../gateway.ts';
import type { AllowedBlob } from './sources.ts';

type AtGateway = { readonly gateway: Gateway };

// How long a copy that failed is passed over, so that each layer of a pull does not wait for it again.
const SHUN_MISSING = 10_000;
const SHUN_CORRUPT = 300_000;

/** Where the blob is in the cache registry, unless it has no copy that may be used. */
export function copyOf({ gateway }: AtGateway, blob: AllowedBlob): Place | null {
  const { cacheRegistry } = blob.image;
  if (!blob.cacheable || cacheRegistry === null) return null;
  const copy = placeOfCopy(cacheRegistry);
  return gateway.recent.has(`shun ${copy.registry}`) || gateway.recent.has(shunKey(copy, blob)) ? null : copy;
}

/** Reads a copy with hermes's own login. Null if that fails, which leaves the origin. */
export async function readCopy<Result>(
  visit: AtGateway,
  copy: Place,
  blob: BlobName,
  read: (repository: Repository) => Promise<Result>,
): Promise<{ result: Result } | null> {
  const { metrics, registries } = visit.gateway;
  try {
    const result = await withOwnAccess(registries, copy, read);
    metrics.cache('registry', true);
    return { result };
  } catch (error) {
    if (!(error instanceof HermesError)) throw error;
    metrics.cache('registry', false);
    shun(visit, copy, blob, error);
    return null;
  }
}

/** Opens the whole blob in the cache registry. Null if it must come from its origin. */
export async function openCopy(visit: AtGateway, blob: AllowedBlob, signal: AbortSignal): Promise<Readable | null> {
  const copy = copyOf(visit, blob);
  const copied = copy && (await readCopy(visit, copy, blob, (repository) => repository.streamBlob(blob, { signal })));
  if (!copy || !copied) return null;
  return copied.result.once(
    'error',
    (error) => (error instanceof ContentError || error instanceof BrokenAnswerError) && shun(visit, copy, blob, error),
  );
}

function shun({ gateway }: AtGateway, copy: Place, blob: BlobName, error: HermesError): void {
  const key = isRegistryError(error, 'unavailable') ? `shun ${copy.registry}` : shunKey(copy, blob);
  gateway.recent.mark(key, error instanceof ContentError ? SHUN_CORRUPT : SHUN_MISSING);
  gateway.logger.warn(
    { cache: formatPlace(copy), digest: blob.digest, cause: error.message },
    'the cache registry failed',
  );
}

function shunKey(copy: Place, blob: BlobName): string {
  return `shun ${formatPlace(copy)} ${blob.digest}`;
}
