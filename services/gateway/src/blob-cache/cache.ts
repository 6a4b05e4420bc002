import type { Config, Logger } from '@hermes/config';
import { type Digest, messageOf } from '@hermes/core';
import type { BlobName } from '@hermes/registry';
import type { ByteRange } from '../parse/range.ts';
import { DiskError, readRange } from './file.ts';
import { Fill, type FillPlan } from './fill.ts';
import { BlobStore } from './store.ts';

export interface BlobReader {
  readonly origin: 'stored' | 'joined' | 'begun';
  read(range: ByteRange, signal: AbortSignal): AsyncIterable<Uint8Array>;
  /** For a read that the disk cut short: rejects unless what it gave belongs to the true blob. */
  confirm(): Promise<void>;
  close(): Promise<void>;
}

export interface Claim {
  /** The repository that is being pulled from. */
  readonly place: string;
  /** Whether that repository may have what was fetched for another. */
  readonly entitled: boolean;
  readonly download: FillPlan['download'];
}

// After the disk fails, so that every pull does not begin a download that cannot be kept.
const REST_AFTER_FAILURE = 30_000;

/** The gateway's blobs on disk, and the downloads that are on their way there. */
export class BlobCache {
  readonly #store: BlobStore;
  readonly #logger: Logger;
  readonly #fills = new Map<string, Fill>();
  #restingUntil = 0;

  private constructor(store: BlobStore, logger: Logger) {
    this.#store = store;
    this.#logger = logger;
  }

  /** Null if the cache is off, or its folder cannot be used: pulls then go upstream. */
  static async open({ dir, max_size }: Config['server']['blob_cache'], logger: Logger): Promise<BlobCache | null> {
    if (max_size === 0) return null;
    try {
      return new BlobCache(await BlobStore.open(dir, max_size), logger);
    } catch (error) {
      logger.warn(
        { dir, cause: messageOf(error) },
        'the blob cache is off, since server.blob_cache.dir cannot be used',
      );
      return null;
    }
  }

  has(digest: Digest): boolean {
    return this.#store.has(digest);
  }

  /** Brings a blob to disk with no client waiting. False if it was there already. */
  async fetch(blob: BlobName, claim: Claim, signal: AbortSignal): Promise<boolean> {
    signal.throwIfAborted();
    const reader = await this.open(blob, claim);
    if (reader === null) throw new DiskError('the blob cache has no room for it now, or cannot write');
    try {
      // Even an empty range ends only when the whole blob is verified.
      await Array.fromAsync(reader.read({ start: 0, end: 0 }, signal));
      return reader.origin !== 'stored';
    } finally {
      await reader.close();
    }
  }

  /** A reader from the stored file, from a download under way, or from a new one. Null if the blob must be relayed. */
  async open(blob: BlobName, claim: Claim): Promise<BlobReader | null> {
    const handle =
      claim.entitled && this.#store.has(blob.digest) ? await this.#store.openSound(blob.digest, blob.size) : null;
    if (handle !== null)
      return {
        origin: 'stored',
        read: (range) => readRange(handle, range),
        confirm: async () => {},
        close: () => handle.close(),
      };

    // Only within a repository: anyone can copy a manifest to a registry that then sends its layers slowly, or wrong.
    const key = `${claim.place} ${blob.digest} ${blob.size}`;
    const under = this.#fills.get(key);
    if (under?.joinable) return readerOf(under, 'joined');
    const release =
      this.#store.has(blob.digest) || Date.now() < this.#restingUntil ? null : this.#store.reserve(blob.size);
    return release && readerOf(this.#begin(key, blob, claim, release), 'begun');
  }

  /** Keeps a blob that is already on this machine. The file stays its owner's. */
  async offer(blob: BlobName, path: string): Promise<void> {
    if (this.#store.has(blob.digest) || Date.now() < this.#restingUntil) return;
    await this.#store.adopt(blob.digest, blob.size, path).catch((error: unknown) => this.#rest(error));
  }

  #begin(key: string, blob: BlobName, claim: Claim, release: () => void): Fill {
    const path = this.#store.partialPath();
    const fill = new Fill({
      path,
      download: claim.download,
      // The bytes are good even if they cannot be kept.
      keep: (handle) =>
        this.#store.keep(blob.digest, path, handle).then(release, (error: unknown) => this.#rest(error)),
    });
    this.#fills.set(key, fill);
    void fill.ended.then(() => {
      release();
      if (this.#fills.get(key) === fill) this.#fills.delete(key);
      if (fill.failure instanceof DiskError) this.#rest(fill.failure);
    });
    return fill;
  }

  #rest(error: unknown): void {
    this.#restingUntil = Date.now() + REST_AFTER_FAILURE;
    this.#logger.warn(
      { cause: messageOf(error) },
      'the blob cache cannot write, so new blobs come straight from upstream',
    );
  }
}

function readerOf(fill: Fill, origin: BlobReader['origin']): BlobReader {
  fill.join();
  return {
    origin,
    read: (range, signal) => fill.read(range, signal),
    confirm: () => fill.confirm(),
    close: () => fill.leave(),
  };
}
