import { promisify } from 'node:util';
import { constants, zstdCompress, zstdDecompress } from 'node:zlib';
import type { Digest } from '@hermes/core';
import type { StoredLayer } from '../layout/files.ts';
import type { Entry } from '../rootfs/tar-index.ts';

/** Part of every key. Raise it when hermes reads layers otherwise, or a record changes its shape. */
export const REVISION = 1;

const [compress, decompress] = [promisify(zstdCompress), promisify(zstdDecompress)];

export function encode(value: unknown): Promise<Buffer> {
  return compress(JSON.stringify(value), { params: { [constants.ZSTD_c_checksumFlag]: 1 } });
}

/** Null for a record that is missing or damaged: the work is then done again. */
export async function decode<Value>(body: Buffer | null | undefined): Promise<Value | null> {
  try {
    return body ? JSON.parse(String(await decompress(body, { chunkSize: 2 ** 18 }))) : null;
  } catch {
    return null;
  }
}

type EntryRow = [Entry['type'], string, string, boolean, number | null, number, string?];

export type LayerRecord = Omit<StoredLayer, 'index'> & {
  readonly index: Omit<StoredLayer['index'], 'entries'>;
  readonly rows: readonly EntryRow[];
};

/** Entries are most of a layer's record, so they go without their field names. */
export function toRecord({ index: { entries, ...index }, ...layer }: StoredLayer): LayerRecord {
  const rows = entries.map(({ type, path, target, executable, offset, size, text }): EntryRow => {
    return text === undefined
      ? [type, path, target, executable, offset, size]
      : [type, path, target, executable, offset, size, text];
  });
  return { ...layer, index, rows };
}

export function fromRecord({ rows, index, ...rest }: LayerRecord): StoredLayer {
  const layer: Digest = rest.original;
  const entries = rows.map(([type, path, target, executable, offset, size, text]) => {
    const entry: Entry = { type, path, target, executable, layer, offset, size };
    if (text !== undefined) entry.text = text;
    return entry;
  });
  return { ...rest, index: { ...index, entries } };
}
