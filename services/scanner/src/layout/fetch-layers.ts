import { isUtf8 } from 'node:buffer';
import type { Readable } from 'node:stream';
import type { Descriptor, Digest, Limits } from '@hermes/core';
import { eachAtOnce } from './each-at-once.ts';
import { blobPath, type ShownLayer, type StoredLayer } from './files.ts';
import type { Inspection } from './inspect-layer.ts';
import { type Read, readEntries } from './read-entries.ts';
import { restoreLayer, storeLayer } from './store-layer.ts';

/** The stream must fail unless its bytes match the descriptor's digest and size. */
export type OpenBlob = (descriptor: Descriptor, signal: AbortSignal) => Promise<Readable>;

/** What earlier scans found out. */
export interface Recall {
  /** Those of these layers that hermes has verified. One at a time, since each may take much memory. */
  layers(descriptors: readonly Descriptor[]): AsyncIterable<StoredLayer>;
  /** The diff ids of those among these layers whose analysis trivy will be given. */
  analysed(layers: readonly ShownLayer[]): Promise<ReadonlySet<Digest>>;
}

export interface LayoutOptions {
  readonly limits: Pick<Limits, 'image_size' | 'manifest_size'>;
  readonly signal?: AbortSignal;
  /** Bytes of layers downloaded, and to download in all. */
  readonly onProgress?: (done: number, total: number) => void;
  readonly recall?: Recall | undefined;
}

type FetchOptions = LayoutOptions & Pick<Inspection, 'sha512'> & { readonly signal: AbortSignal };

export interface Downloaded extends Pick<Descriptor, 'digest' | 'size'> {
  readonly path: string;
}

const DOWNLOADS_AT_ONCE = 3;
// About two million files with paths of the usual length.
const MAX_INDEX_BYTES = 512 * 2 ** 20;
// Far more than a runtime mounts.
const MOST_REUSED_LAYERS = 1000;

/** An image's layers in a layout. Each is downloaded once, and only if something needs its bytes. */
export class LayerFiles {
  readonly directory: string;
  readonly downloaded: Downloaded[] = [];
  readonly inspected: StoredLayer[] = [];
  isReusable = true;
  readonly #named: readonly Descriptor[];
  readonly #openBlob: OpenBlob;
  readonly #options: FetchOptions;
  readonly #known = new Map<Digest, StoredLayer>();
  readonly #absent: Map<Digest, Descriptor>;
  readonly #inspection: Omit<Inspection, 'layer'>;
  #done = 0;
  #total = 0;

  constructor(directory: string, named: readonly Descriptor[], openBlob: OpenBlob, options: FetchOptions) {
    this.directory = directory;
    this.#named = named;
    this.#openBlob = openBlob;
    this.#options = options;
    this.#absent = new Map(named.map((layer) => [layer.digest, layer]));
    this.#inspection = {
      sha512: options.sha512,
      // Stops a small layer that unpacks without end. Real images unpack to about three times their size.
      mostUnpacked: Math.max(4 * options.limits.image_size, 256 * 2 ** 20),
      room: new Float64Array(new SharedArrayBuffer(2 * Float64Array.BYTES_PER_ELEMENT)),
    };
  }

  /** Gives every layer, in the order in which they were named. */
  async fetch(): Promise<StoredLayer[]> {
    await this.#recall();
    const unanalysed = new Set((await this.unanalysed([...this.#known.values()])).map((layer) => layer.original));
    await this.#download(
      [...this.#absent.keys()].filter((digest) => !this.#known.has(digest) || unanalysed.has(digest)),
    );
    this.isReusable = this.#named.length <= MOST_REUSED_LAYERS && this.inspected.every(survivesCaching);
    if (!this.isReusable) await this.#download([...this.#absent.keys()]);
    // The same content may have come before in another packing, or from another registry.
    await this.unanalysed(this.inspected);
    return this.#named.flatMap((layer) => this.#known.get(layer.digest) ?? []);
  }

  /** Those that trivy has to read. */
  async unanalysed<Layer extends ShownLayer>(layers: readonly Layer[]): Promise<Layer[]> {
    const analysed = this.isReusable ? await this.#options.recall?.analysed(layers) : undefined;
    return layers.filter(({ diffId }) => !analysed?.has(diffId));
  }

  async read(layer: StoredLayer, reads: readonly Read[]): Promise<void> {
    const filled = reads.filter(({ size }) => size > 0);
    if (filled.length === 0) return;
    await this.#download([layer.original]);
    await readEntries(this.directory, layer, filled, this.#options.signal);
  }

  /** Takes the layers that are known. They count against the image's limits as if they had been downloaded. */
  async #recall(): Promise<void> {
    const { room, mostUnpacked, sha512 } = this.#inspection;
    let [bytes, weight] = [mostUnpacked, MAX_INDEX_BYTES];
    for await (const layer of this.#options.recall?.layers([...this.#absent.values()]) ?? []) {
      if (layer.unpackedSize > bytes || layer.index.weight > weight) break;
      if (sha512 && layer.contentDigests.length === 1) continue;
      bytes -= layer.unpackedSize;
      weight -= layer.index.weight;
      this.#known.set(layer.original, layer);
    }
    room.set([bytes, weight]);
  }

  async #download(digests: readonly Digest[]): Promise<void> {
    const largestFirst = digests.flatMap((digest) => this.#absent.get(digest) ?? []).sort((a, b) => b.size - a.size);
    this.#total += largestFirst.reduce((sum, layer) => sum + layer.size, 0);
    const onDownloaded = (bytes: number): void => {
      this.#done += bytes;
      this.#options.onProgress?.(this.#done, this.#total);
    };
    await eachAtOnce(largestFirst, DOWNLOADS_AT_ONCE, this.#options.signal, async (descriptor, signal) => {
      const { digest, size } = descriptor;
      const download = { directory: this.directory, openBlob: this.#openBlob, signal, onDownloaded };
      let layer = this.#known.get(digest);
      if (layer === undefined) {
        layer = await storeLayer(descriptor, download, this.#inspection);
        this.#known.set(digest, layer);
        this.inspected.push(layer);
      } else await restoreLayer(descriptor, layer, download);
      this.#absent.delete(digest);
      this.downloaded.push({ digest, size, path: blobPath(this.directory, layer.blob.digest) });
    });
  }
}

/**
 * trivy keeps an analysis as JSON, in which all bytes that are not UTF-8 become one character. Two such names would
 * then be the same, and a whiteout of one could hide the packages of the other.
 */
function survivesCaching({ index }: StoredLayer): boolean {
  const isText = (name: string): boolean => !/[\x80-\xff]/.test(name) || isUtf8(Buffer.from(name, 'latin1'));
  return index.ambiguity === null && index.entries.every(({ path, target }) => isText(path) && isText(target));
}
