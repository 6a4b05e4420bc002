import { Readable } from 'node:stream';
import { finished } from 'node:stream/promises';
import {
  type CacheLocation,
  cachePlace,
  cacheTag,
  type Digest,
  formatImage,
  formatPlace,
  HermesError,
  hostedBlobs,
  type ImageName,
  isInCache,
  messageOf,
  type Place,
} from '@hermes/core';
import {
  addCacheLocation,
  DatabaseError,
  findUnfetchedBlobs,
  loadDirectory,
  loadManifestBytes,
  loadServedPlaces,
  recordCaching,
  recordEvent,
  recordFetchedBlobs,
  reviewTransaction,
  type StoredPlatform,
  setAttachmentCache,
  trustRegistry,
  updateManifest,
} from '@hermes/db';
import { ANONYMOUS, type FetchedManifest } from '@hermes/registry';
import { storeListedAttestations } from '../attachments/listed.ts';
import type { Review } from '../context.ts';
import { recordFailure } from '../scans.ts';
import { parseStored } from '../stored.ts';
import { configuredCache, openReadable } from '../upstream.ts';
import { refreshVisibility } from '../visibility.ts';
import { currentAttachments } from './attachments.ts';
import { findMountSource } from './mount-source.ts';

export interface CacheRequest {
  readonly image: ImageName;
  /** The manifest or index that the name resolves to; its attachments are copied too. */
  readonly root: Digest;
  readonly platform: StoredPlatform;
  /** Its registry must be listed, or trusted by `review.registries`. */
  readonly location: CacheLocation;
  onProgress?(message: string): void;
}

/**
 * Copies one platform, with its attachments and its digests unchanged, and stores the copy's reference, which it returns.
 * It approves nothing. A failure is stored: the image becomes `errored`, unless it is approved or rejected.
 */
export async function copyToCache(review: Review, request: CacheRequest): Promise<string> {
  const { db, actor } = review;
  const { location, platform } = request;
  const image = { ...request.image, digest: platform.digest };
  await refuseToCoverOrigins(review, image, location);
  const copy = {
    ...cachePlace(image, location),
    tag: cacheTag(image.tag, platform.platform, image.digest),
    digest: image.digest,
  };
  try {
    await push(review, request, copy);
  } catch (cause) {
    if (cause instanceof DatabaseError) throw cause;
    const error = `the copy to ${formatPlace(copy)} failed: ${messageOf(cause)}`;
    await recordFailure(db, image, actor, { during: 'cache', error });
    throw new HermesError(error, { cause });
  }
  await reviewTransaction(db, async (tx) => {
    await trustRegistry(tx, location.registry);
    await updateManifest(tx, image.digest, { cache_registry: formatImage(copy), error: null });
    await recordEvent(tx, { type: 'cache', actor, image, details: { cache_registry: formatImage(copy) } });
  });
  return formatImage(copy);
}

/** A cache location is closed to pulls for good, so a new one must not hold anything that is being served. */
async function refuseToCoverOrigins({ db, config }: Review, image: Place, location: CacheLocation): Promise<void> {
  const served = (await loadServedPlaces(db, location.registry)).filter((place) => isInCache(place, location));
  const closed = [configuredCache(config) ?? [], (await loadDirectory(db)).caches].flat();
  const covered = isInCache(image, location)
    ? image
    : served.find((place) => !closed.some((cache) => isInCache(place, cache)));
  if (covered === undefined) return;
  throw new HermesError(`the cache location would cover ${formatPlace(covered)} itself; give it a prefix of its own`);
}

async function push(review: Review, request: CacheRequest, copy: Place & { tag: string }): Promise<void> {
  const { db, registries } = review;
  const { image, platform, location } = request;
  const origin = await openReadable(registries, image, platform.digest);
  const [access = ANONYMOUS] = await registries.logins(copy.registry);
  const target = registries.repository(copy, access);
  await target.confirmPush();
  // Closed to gateway traffic before anything private is in it.
  await addCacheLocation(db, location);

  async function pushManifest({ digest, bytes, manifest }: FetchedManifest, reference: string): Promise<void> {
    for (const blob of manifest.kind === 'image' ? hostedBlobs(manifest) : []) {
      const open = async (): Promise<Readable> => (blob.data ? Readable.from([blob.data]) : origin.streamBlob(blob));
      // A blob that the cache holds already, or can mount, may have come from another repository.
      if ((await findUnfetchedBlobs(db, image, [blob.digest])).length > 0) {
        await finished((await open()).resume());
        await recordFetchedBlobs(db, image, [blob.digest]);
      }
      const mountFrom = await findMountSource(db, blob.digest, location);
      const outcome = await target.pushBlob(blob, open, mountFrom === null ? {} : { mountFrom });
      request.onProgress?.(`${blob.digest} ${outcome}`);
    }
    await target.putManifest(reference, bytes, manifest.mediaType);
    await target.headManifest(digest);
  }

  for (const subject of new Set([platform.digest, request.root])) {
    const stored = await loadManifestBytes(db, image, subject);
    if (!stored?.image) throw new HermesError(`hermes has not fetched ${subject} from ${formatPlace(image)}`);
    const imageId = stored.image.id;
    const visibility = await refreshVisibility(review, image, { id: imageId, digest: subject });
    const isPublic = visibility === null ? stored.image.public : visibility === 'public';
    if (subject === platform.digest) {
      await pushManifest(parseStored(subject, stored.bytes), copy.tag);
      await recordCaching(db, imageId, isPublic);
      await storeListedAttestations(db, origin, request.root, { digest: subject, imageId }, review.config);
    }
    for (const [attachment, tag] of await currentAttachments(review, origin, {
      digest: subject,
      imageId,
      public: isPublic,
    })) {
      // An index comes from hermes's own store.
      if (attachment.manifest.kind === 'index') continue;
      await pushManifest(attachment, tag);
      await setAttachmentCache(
        db,
        imageId,
        attachment.digest,
        formatImage({ ...copy, tag, digest: attachment.digest }),
      );
    }
  }
}
