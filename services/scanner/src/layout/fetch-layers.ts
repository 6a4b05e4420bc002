import type { Readable } from 'node:stream';
import { ContentError, type Descriptor, type Digest, formatSize, type Limits } from '@hermes/core';
import { budget } from '../rootfs/ambiguity.ts';
import { eachAtOnce } from './each-at-once.ts';
import type { StoredLayer } from './files.ts';
import { storeLayer } from './store-layer.ts';

/** The stream must fail unless its bytes match the descriptor's digest and size. */
export type OpenBlob = (descriptor: Descriptor, signal: AbortSignal) => Promise<Readable>;

export interface LayoutOptions {
  readonly limits: Pick<Limits, 'image_size' | 'manifest_size'>;
  readonly signal?: AbortSignal;
  /** Bytes of layers downloaded, and in all. */
  readonly onProgress?: (done: number, total: number) => void;
}

const DOWNLOADS_AT_ONCE = 3;
// A layer that grows more than this stays packed, so that a small download cannot fill the disk.
const MOST_GROWTH = 5;
// About two million files with paths of the usual length.
const MAX_INDEX_BYTES = 512 * 2 ** 20;

/** Stores each layer once, a few at a time, and gives them in the order in which they were named. */
export async function fetchLayers(
  directory: string,
  named: readonly Descriptor[],
  openBlob: OpenBlob,
  options: LayoutOptions & { readonly sha512: boolean },
): Promise<StoredLayer[]> {
  const layers = [...new Map(named.map((layer) => [layer.digest, layer])).values()];
  const total = layers.reduce((sum, layer) => sum + layer.size, 0);
  const growth = total * (1 + MOST_GROWTH) <= options.limits.image_size ? MOST_GROWTH : 0;
  const onUnpacked = unpackingLimit(options.limits.image_size);
  const onEntry = budget(MAX_INDEX_BYTES, 'it has too many files to follow');
  const fetched = new Map<Digest, StoredLayer>();
  let done = 0;
  const onDownloaded = (bytes: number): void => {
    done += bytes;
    options.onProgress?.(done, total);
  };
  const largestFirst = layers.toSorted((a, b) => b.size - a.size);
  await eachAtOnce(largestFirst, DOWNLOADS_AT_ONCE, options.signal, async (layer, signal) => {
    const storing = {
      directory,
      sha512: options.sha512,
      room: growth * layer.size,
      signal,
      onDownloaded,
      onUnpacked,
      onEntry,
    };
    fetched.set(layer.digest, await storeLayer(layer, await openBlob(layer, signal), storing));
  });
  return named.flatMap((layer) => fetched.get(layer.digest) ?? []);
}

/** Stops a small layer that unpacks without end. Real images unpack to about three times their size. */
function unpackingLimit(imageSize: number): (bytes: number) => void {
  const most = Math.max(4 * imageSize, 256 * 2 ** 20);
  let unpacked = 0;
  return (bytes) => {
    unpacked += bytes;
    if (unpacked > most)
      throw new ContentError(`the image unpacks to more than ${formatSize(most)} (raise limits.image_size)`);
  };
}
