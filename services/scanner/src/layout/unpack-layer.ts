import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { ContentError, messageOf } from '@hermes/core';
import type { ByteReader } from './byte-reader.ts';
import { unpackZstd } from './zstd-frames.ts';

export type Packing = 'plain' | 'gzip' | 'zstd' | 'other';

export const CHUNK = 2 ** 20;

/** Runtimes and trivy go by a layer's first bytes, whatever its media type says. */
export async function packingOf(input: ByteReader): Promise<Packing> {
  const head = (await input.peek(6)).toString('hex');
  if (head.startsWith('1f8b')) return 'gzip';
  if (head.startsWith('28b52ffd')) return 'zstd';
  // bzip2, xz, and zstd that opens with a skippable frame: a runtime unpacks these, where trivy would read a plain tar.
  return /^(?:425a68|fd377a585a00|5.2a4d18)/.test(head) ? 'other' : 'plain';
}

/** What a layer unpacks to. */
export async function* unpackLayer(input: ByteReader, name: string): AsyncIterable<Buffer> {
  const packing = await packingOf(input);
  if (packing === 'other') throw new ContentError(`${name} is compressed in a way that trivy cannot read`);
  try {
    if (packing === 'plain') yield* input.rest();
    else if (packing === 'zstd') yield* unpackZstd(input);
    else {
      const packed = Readable.from(input.rest(), { objectMode: false });
      yield* pipeline(packed, createGunzip({ chunkSize: CHUNK }), () => {});
    }
  } catch (error) {
    if (!/^(?:Z_|ZSTD_)/.test(String((error as NodeJS.ErrnoException).code))) throw error;
    throw new ContentError(`${name} cannot be unpacked: ${messageOf(error)}`);
  }
}
