import { ContentError, createDigester, type Digest, formatSize, shortDigest } from '@hermes/core';
import { AmbiguityError } from '../rootfs/ambiguity.ts';
import { type TarIndex, TarIndexer } from '../rootfs/tar-index.ts';
import type { ByteReader } from './byte-reader.ts';
import { type Packing, packingOf, unpackLayer } from './unpack-layer.ts';

export interface Inspection {
  /** The layer's digest in the image's manifest. */
  readonly layer: Digest;
  /** The image's config has a diff id in sha512. */
  readonly sha512: boolean;
  readonly mostUnpacked: number;
  /** What the image's layers may still unpack to, and what their entries may still weigh. They all share it. */
  readonly room: Float64Array;
}

export interface Inspected {
  readonly packing: Packing;
  readonly diffId: Digest;
  /** The digests of what it unpacks to: the diff id, and one in sha512 if that was asked for. */
  readonly contentDigests: readonly Digest[];
  readonly unpackedSize: number;
  readonly index: TarIndex;
}

/** In one pass, hashes what a layer unpacks to and lists its entries. */
export async function inspectLayer(input: ByteReader, inspection: Inspection, signal: AbortSignal): Promise<Inspected> {
  const { layer, mostUnpacked, room } = inspection;
  const fits = (which: 0 | 1, amount: number): boolean => {
    room[which] = (room[which] ?? 0) - amount;
    return room[which] >= 0;
  };
  const packing = await packingOf(input);
  const sha256 = createDigester('sha256');
  const sha512 = inspection.sha512 ? createDigester('sha512') : null;
  const indexer = new TarIndexer(layer, (weight) => {
    if (!fits(1, weight)) throw new AmbiguityError('it has too many files to follow');
  });
  let unpackedSize = 0;
  for await (const chunk of unpackLayer(input, `layer ${shortDigest(layer)}`)) {
    signal.throwIfAborted();
    if (!fits(0, chunk.length)) {
      throw new ContentError(`the image unpacks to more than ${formatSize(mostUnpacked)} (raise limits.image_size)`);
    }
    sha256.update(chunk);
    sha512?.update(chunk);
    indexer.write(chunk);
    unpackedSize += chunk.length;
  }
  const diffId = sha256.digest();
  const contentDigests = sha512 === null ? [diffId] : [diffId, sha512.digest()];
  return { packing, diffId, contentDigests, unpackedSize, index: indexer.end() };
}
