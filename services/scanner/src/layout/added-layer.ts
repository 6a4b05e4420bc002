import { createReadStream } from 'node:fs';
import { open, rename } from 'node:fs/promises';
import { join } from 'node:path';
import { createDigester } from '@hermes/core';
import { BLOCK } from '../rootfs/tar-index.ts';
import { type AddedLayer, blobPath, PLAIN_LAYER, type StoredLayer } from './files.ts';
import { type Read, readEntries } from './read-entries.ts';

/** A file for an added layer, and where its content lies in the source layer. */
export interface AddedFile {
  readonly path: string;
  readonly executable: boolean;
  readonly offset: number;
  readonly size: number;
}

/** Writes a tar of regular files. With no `source` they must be empty, as whiteouts are. */
export async function writeAddedLayer(
  directory: string,
  files: readonly AddedFile[],
  source: StoredLayer | null,
  signal: AbortSignal,
): Promise<AddedLayer> {
  const draft = join(directory, 'added.tar');
  await using output = await open(draft, 'w');
  // A write at a position may be short, and must not leave a hole unnoticed.
  const write = async (bytes: Buffer, position: number): Promise<void> => {
    for (let done = 0; done < bytes.length; ) {
      done += (await output.write(bytes, done, bytes.length - done, position + done)).bytesWritten;
    }
  };
  const reads: Read[] = [];
  let size = 0;
  for (const file of files) {
    signal.throwIfAborted();
    const headers = headersOf(file);
    await write(headers, size);
    const start = size + headers.length;
    reads.push({ ...file, take: (piece, at) => write(piece, start + at) });
    size = start + padded(file.size);
  }
  size += 2 * BLOCK;
  await output.truncate(size);
  if (source !== null) await readEntries(directory, source, reads, signal);

  const digester = createDigester('sha256');
  for await (const chunk of createReadStream(draft, { signal })) digester.update(chunk);
  const digest = digester.digest();
  await rename(draft, blobPath(directory, digest));
  return { blob: { mediaType: PLAIN_LAYER, digest, size }, diffId: digest, source: source?.diffId ?? null };
}

function padded(size: number): number {
  return Math.ceil(size / BLOCK) * BLOCK;
}

/** The path always goes in a GNU long name, which takes any bytes. */
function headersOf({ path, size, executable }: AddedFile): Buffer {
  const name = Buffer.alloc(padded(path.length));
  name.write(path, 'latin1');
  return Buffer.concat([header('L', path.length, 0o644), name, header('0', size, executable ? 0o755 : 0o644)]);
}

function header(flag: string, size: number, mode: number): Buffer {
  const block = Buffer.alloc(BLOCK);
  block.write('././@LongLink');
  block.write(mode.toString(8).padStart(7, '0'), 100);
  block.writeUInt8(0x80, 124);
  block.writeUIntBE(size, 130, 6);
  block.write(`        ${flag}`, 148);
  block.write('ustar  ', 257);
  const checksum = block.reduce((sum, byte) => sum + byte, 0);
  block.write(`${checksum.toString(8).padStart(6, '0')}\0`, 148);
  return block;
}
