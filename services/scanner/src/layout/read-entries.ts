import { createReadStream } from 'node:fs';
import { shortDigest } from '@hermes/core';
import { blobPath, type StoredLayer } from './files.ts';
import { packingOf, unpackLayer } from './unpack-layer.ts';

/** A stretch of an unpacked layer, and who wants it. `at` is a piece's place in the stretch. */
export interface Read {
  readonly offset: number;
  readonly size: number;
  take(piece: Buffer, at: number): Promise<unknown>;
}

/** Reads only those stretches of a layer that was stored unpacked. A packed one is unpacked as far as the last of them. */
export async function readEntries(
  directory: string,
  layer: StoredLayer,
  reads: readonly Read[],
  signal: AbortSignal,
): Promise<void> {
  const ahead = reads.filter(({ size }) => size > 0).sort((a, b) => b.offset - a.offset);
  if (ahead.length === 0) return;
  const path = blobPath(directory, layer.blob.digest);
  const packing = await packingOf(path);
  if (packing === 'plain') {
    for (const { offset, size, take } of ahead) {
      let at = 0;
      for await (const piece of createReadStream(path, { start: offset, end: offset + size - 1, signal })) {
        await take(piece, at);
        at += piece.length;
      }
    }
    return;
  }

  let open: Read[] = [];
  let start = 0;
  const isDone = (): boolean => ahead.length + open.length === 0;
  await unpackLayer({ path, packing, name: `layer ${shortDigest(layer.original)}` }, signal, async (chunk) => {
    const end = start + chunk.length;
    while ((ahead.at(-1)?.offset ?? end) < end) open.push(...ahead.splice(-1));
    for (const { offset, size, take } of open) {
      await take(chunk.subarray(Math.max(0, offset - start), offset + size - start), Math.max(0, start - offset));
    }
    open = open.filter(({ offset, size }) => offset + size > end);
    start = end;
    if (isDone()) throw new Error('nothing more is needed of this layer');
  }).catch((error: unknown) => {
    if (!isDone()) throw error;
  });
}
