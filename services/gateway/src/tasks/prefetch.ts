import {
  type Digest,
  decide,
  formatPlace,
  HermesError,
  hostedBlobs,
  isDigest,
  mayServeFromCache,
  messageOf,
  type Place,
  parseManifest,
  textOf,
} from '@hermes/core';
import type { StoredEvent } from '@hermes/db';
import type { BlobName, Repository } from '@hermes/registry';
import { upstreamObjection, withOwnAccess } from '@hermes/review';
import type { BlobCache } from '../blob-cache/cache.ts';
import { openCopy } from '../deliver/blobs/copy.ts';
import type { AllowedBlob } from '../deliver/blobs/sources.ts';
import type { Gateway } from '../gateway.ts';

const MOST_WAITING = 1000;
// hermes reads with its own login. Each pull is still judged for its own caller.
const HERMES = { admitted: true };

/** Fetches the blobs of images into the disk cache as they are approved, one at a time. */
export class Prefetcher {
  readonly #gateway: Gateway;
  readonly #cache: BlobCache;
  readonly #waiting = new Map<string, { place: Place; digest: Digest }>();
  readonly #stopping = new AbortController();
  #running: Promise<void> | null = null;

  constructor(gateway: Gateway, cache: BlobCache) {
    this.#gateway = gateway;
    this.#cache = cache;
  }

  hear({ type, details }: StoredEvent): void {
    if (type !== 'approve' || this.#stopping.signal.aborted) return;
    const [registry, repository, digest] = [details.registry, details.repository, details.digest].map(textOf);
    if (!registry || !repository || !digest || !isDigest(digest)) return;
    const place = { registry, repository };
    const image = `${formatPlace(place)}@${digest}`;
    if (this.#waiting.size >= MOST_WAITING) {
      this.#gateway.logger.warn({ image, cause: `${MOST_WAITING} images are waiting` }, 'an image was not prefetched');
      return;
    }
    this.#waiting.set(image, { place, digest });
    this.#running ??= this.#run();
  }

  async stop(): Promise<void> {
    this.#stopping.abort();
    this.#waiting.clear();
    await this.#running;
  }

  async #run(): Promise<void> {
    const { logger } = this.#gateway;
    for (const [image, { place, digest }] of this.#waiting) {
      this.#waiting.delete(image);
      try {
        logger.info({ image, blobs: await this.#fetchImage(place, digest) }, 'an image was prefetched');
      } catch (error) {
        if (!this.#stopping.signal.aborted)
          logger.warn({ image, cause: messageOf(error) }, 'an image was not prefetched');
      }
    }
    this.#running = null;
  }

  /** Gives the number of blobs that had to be downloaded. */
  async #fetchImage(place: Place, digest: Digest): Promise<number> {
    const { knowledge, config } = this.#gateway;
    const moment = await knowledge.now();
    const objection = upstreamObjection(config, (await knowledge.directory(moment)).caches, place);
    if (objection !== null) throw new HermesError(objection);
    const facts = await knowledge.manifest(place, digest, moment);
    if (facts.content === null || decide(facts, HERMES, Date.now()).kind !== 'allow')
      throw new HermesError('it is no longer approved');
    const manifest = parseManifest(facts.content.bytes);
    const blobs = manifest.kind === 'image' ? hostedBlobs(manifest) : [];
    // Its later blobs would push out the earlier ones, after everything else.
    if (blobs.reduce((total, { size }) => total + size, 0) > config.server.blob_cache.max_size)
      throw new HermesError('it is larger than server.blob_cache.max_size');
    const outcomes = { downloaded: 0, stored: 0, left: 0 };
    for (const blob of blobs) outcomes[await this.#fetchBlob(place, blob)]++;
    if (outcomes.left > 0)
      throw new HermesError(
        `hermes has never fetched ${outcomes.left} of its ${blobs.length} blobs from this repository`,
      );
    return outcomes.downloaded;
  }

  async #fetchBlob(place: Place, { digest, size }: BlobName): Promise<'downloaded' | 'stored' | 'left'> {
    const gateway = this.#gateway;
    const facts = await gateway.knowledge.blob(place, digest, await gateway.knowledge.now());
    const decision = decide(facts, HERMES, Date.now());
    if (decision.kind !== 'allow') throw new HermesError('it is no longer approved');
    // A pull could not use the copy.
    if (!mayServeFromCache(facts)) return 'left';
    const blob: AllowedBlob = { digest, size, image: decision.image, cacheable: true };
    const download = async (signal: AbortSignal): ReturnType<Repository['streamBlob']> =>
      (await openCopy({ gateway }, blob, signal)) ??
      withOwnAccess(gateway.registries, place, (repository) => repository.streamBlob(blob, { signal }));
    const claim = { place: formatPlace(place), entitled: true, download };
    return (await this.#cache.fetch(blob, claim, this.#stopping.signal)) ? 'downloaded' : 'stored';
  }
}
