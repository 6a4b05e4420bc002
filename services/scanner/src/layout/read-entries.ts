import { createReadStream } from 'node:fs';
import { shortDigest } from '@hermes/core';
import { ByteReader } from './byte-reader.ts';
import { blobPath, type StoredLayer } from './files.ts';
import { CHUNK, unpackLayer } from './unpack-layer.ts';

/** A stretch of an unpacked layer, and who wants it. `at` is a piece's place in the stretch. */
export interface Read {
  readonly offset: number;
  readonly size: number;
  take(piece: Buffer, at: number): Promise<unknown>;
}

/** Unpacks a layer as far as the last of these stretches, none of which may be empty. */
export async function readEntries(
  directory: string,
  layer: StoredLayer,
  reads: readonly Read[],
  signal: AbortSignal,
): Promise<void> {
  const ahead = reads.toSorted((a, b) => b.offset - a.offset);
  const file = createReadStream(blobPath(directory, layer.blob.digest), { highWaterMark: CHUNK });
  const input = new ByteReader(file[Symbol.asyncIterator]());
  let open: Read[] = [];
  let start = 0;
  try {
    for await (const chunk of unpackLayer(input, `layer ${shortDigest(layer.original)}`)) {
      signal.throwIfAborted();
      const end = start + chunk.length;
      while ((ahead.at(-1)?.offset ?? end) < end) open.push(...ahead.splice(-1));
      for (const { offset, size, take } of open) {
        await take(chunk.subarray(Math.max(0, offset - start), offset + size - start), Math.max(0, start - offset));
      }
      open = open.filter(({ offset, size }) => offset + size > end);
      start = end;
      if (ahead.length + open.length === 0) return;
    }
  } finally {
    file.destroy();
  }
}
