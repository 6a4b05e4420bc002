import { createWriteStream } from 'node:fs';
import { open, rename, rm } from 'node:fs/promises';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { algorithmOf, createDigester, type Descriptor, type Digest, shortDigest } from '@hermes/core';
import { TarIndexer } from '../rootfs/tar-index.ts';
import { blobPath, PLAIN_LAYER, type StoredLayer } from './files.ts';
import { packingOf, unpackLayer } from './unpack-layer.ts';

export interface Storing {
  readonly directory: string;
  /** The image's config has a diff id in sha512. */
  readonly sha512: boolean;
  /** May throw, to stop the listing of entries. It is given about the bytes of memory that one takes. */
  readonly onEntry: (bytes: number) => void;
  /** The most bytes that it may take up unpacked. */
  readonly room: number;
  readonly signal: AbortSignal;
  readonly onDownloaded: (bytes: number) => void;
  /** May throw, to stop the work. */
  readonly onUnpacked: (bytes: number) => void;
}

/**
 * Downloads a layer, and in one pass hashes what it unpacks to and lists its entries.
 * Unpacking is also much of trivy's work, so the layer is stored unpacked if it has room.
 */
export async function storeLayer(layer: Descriptor, source: Readable, storing: Storing): Promise<StoredLayer> {
  const { directory, signal } = storing;
  const name = `layer ${shortDigest(layer.digest)}`;
  const packed = `${blobPath(directory, layer.digest)}.packed`;
  const unpacked = `${blobPath(directory, layer.digest)}.unpacked`;
  const digest = await download(layer, source, packed, storing);
  const packing = await packingOf(packed);
  const room = packing === 'plain' ? 0 : storing.room;

  const sha256 = createDigester('sha256');
  const sha512 = storing.sha512 ? createDigester('sha512') : null;
  const indexer = new TarIndexer(layer.digest, storing.onEntry);
  let size = 0;
  await using copy = await open(unpacked, 'w');
  await unpackLayer({ path: packed, name, packing }, signal, async (chunk) => {
    storing.onUnpacked(chunk.length);
    sha256.update(chunk);
    sha512?.update(chunk);
    indexer.write(chunk);
    size += chunk.length;
    if (size <= room) await copy.appendFile(chunk);
  });
  const diffId = sha256.digest();
  const contentDigests = sha512 === null ? [diffId] : [diffId, sha512.digest()];

  // trivy would unpack a twice-packed layer once more than a runtime does.
  const keepUnpacked = size <= room && (await packingOf(unpacked)) === 'plain';
  const blob = keepUnpacked
    ? { mediaType: PLAIN_LAYER, digest: diffId, size }
    : { mediaType: packing === 'plain' ? PLAIN_LAYER : `${PLAIN_LAYER}+${packing}`, digest, size: layer.size };
  await rename(keepUnpacked ? unpacked : packed, blobPath(directory, blob.digest));
  await rm(keepUnpacked ? packed : unpacked);
  return { blob, diffId, contentDigests, index: indexer.end(), original: layer.digest };
}

/** Gives the bytes' sha256 digest, whichever the image uses. */
async function download(layer: Descriptor, source: Readable, path: string, storing: Storing): Promise<Digest> {
  const sha256 = algorithmOf(layer.digest) === 'sha256' ? null : createDigester('sha256');
  async function* watch(chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
    for await (const chunk of chunks) {
      sha256?.update(chunk);
      storing.onDownloaded(chunk.length);
      yield chunk;
    }
  }
  await pipeline(source, watch, createWriteStream(path, { highWaterMark: 2 ** 20 }), { signal: storing.signal });
  return sha256?.digest() ?? layer.digest;
}
