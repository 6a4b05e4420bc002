import type { Readable } from 'node:stream';
import { type Digest, formatPlace, HermesError, mayRedirectToCopy, type Place } from '@hermes/core';
import { type GateImage, recordFetchedBlobs } from '@hermes/db';
import type { BlobName, Repository } from '@hermes/registry';
import { isRegistryError } from '@hermes/review';
import { readAs } from '../../access/caller.ts';
import { recheckAccess } from '../../access/visibility.ts';
import { Failure } from '../../http/errors.ts';
import type { Visit } from '../../visit.ts';
import { copyOf, openCopy, readCopy } from './copy.ts';

const TIME_TO_RECORD = 5000;

/** A blob that the caller may have. */
export interface AllowedBlob extends BlobName {
  /** The image that allows it. */
  readonly image: GateImage;
  /** It may come from a cache: hermes has fetched it from this repository. */
  readonly cacheable: boolean;
}

/** Opens the whole blob in the cache registry, or failing that at its origin. It is verified as it streams. */
export async function openBlob(visit: Visit, blob: AllowedBlob, signal: AbortSignal): Promise<Readable> {
  const copied = await openCopy(visit, blob, signal);
  if (copied !== null) return copied;
  const body = await readOrigin(visit, blob, (repository) => repository.streamBlob(blob, { signal }));
  if (!blob.cacheable) noteWhenFetched(visit, blob, body);
  return body;
}

/** A URL for the blob that the client can follow with no login, or null. */
export async function locateBlob(visit: Visit, blob: AllowedBlob): Promise<string | null> {
  const { gateway, call, place, visitor } = visit;
  const locate = (repository: Repository): Promise<string | null> =>
    repository.locateBlob(blob.digest, { signal: call.signal });
  const copy = copyOf(visit, blob);
  if (copy !== null && !mayRedirectToCopy(blob.image)) return null;
  const copied = copy && (await readCopy(visit, copy, blob, locate));
  if (copied) return copied.result;
  try {
    return await readAs(gateway, place, visitor, locate);
  } catch (error) {
    // To ask a silent registry again, for the bytes, would double the wait.
    const silent = isRegistryError(error, 'unavailable') && error.status === null;
    const onDisk = blob.cacheable && gateway.blobCache?.has(blob.digest);
    if (error instanceof HermesError && (onDisk || !silent)) return null;
    throw error;
  }
}

async function readOrigin(
  visit: Visit,
  blob: AllowedBlob,
  open: (repository: Repository) => Promise<Readable>,
): Promise<Readable> {
  const { gateway, place, visitor } = visit;
  try {
    return await readAs(gateway, place, visitor, open);
  } catch (error) {
    if (!isRegistryError(error, 'denied', 'not-found')) throw error;
    // The repository may have turned private. Or the blob is gone, or the registry's token inside ours has run out first.
    if (blob.image.public) gateway.background.run(async () => void (await recheckAccess(gateway, place, blob.image)));
    if (error.kind === 'not-found') throw new Failure('BLOB_UNKNOWN', error.message);
    throw visitor.grant === null ? error : new Failure('UNAUTHORIZED', error.message, { invalidToken: true });
  }
}

function noteWhenFetched({ gateway, place }: Visit, blob: BlobName, body: Readable): void {
  body.once('end', () => {
    gateway.recent.mark(fetchedKey(place, blob.digest), TIME_TO_RECORD);
    gateway.background.run(() => recordFetchedBlobs(gateway.database.db, place, [blob.digest]));
  });
}

/** This gateway has just fetched the blob from this repository, which the database may not say yet. */
export function wasJustFetched({ gateway, place }: Visit, digest: Digest): boolean {
  return gateway.recent.has(fetchedKey(place, digest));
}

function fetchedKey(place: Place, digest: Digest): string {
  return `fetched ${formatPlace(place)} ${digest}`;
}
