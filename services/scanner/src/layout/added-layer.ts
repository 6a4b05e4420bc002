import { hash } from 'node:crypto';
import { open } from 'node:fs/promises';
import type { Digest } from '@hermes/core';
import { holdsJars } from '../rootfs/package-files.ts';
import { BLOCK } from '../rootfs/tar-index.ts';
import { type AddedLayer, blobPath, PLAIN_LAYER, type StoredLayer } from './files.ts';
import type { Read } from './read-entries.ts';

/** A file for an added layer, and where its content lies in the source layer. */
export interface AddedFile {
  readonly path: string;
  readonly executable: boolean;
  readonly offset: number;
  readonly size: number;
}

/**
 * Describes a tar of regular files. With no `source` they must be empty, as whiteouts are. Its diff id is a hash of this
 * recipe, so that its analysis can be found without the source's bytes. That hash is not sha256, so no real layer has it.
 */
export function describeAddedLayer(files: readonly AddedFile[], source: StoredLayer | null): AddedLayer {
  const sourceId = source?.diffId ?? null;
  const digest: Digest = `sha256:${hash('sha512-256', JSON.stringify([sourceId, files]))}`;
  const size = files.reduce((sum, file) => sum + headersLength(file) + padded(file.size), 2 * BLOCK);
  return {
    blob: { mediaType: PLAIN_LAYER, digest, size },
    diffId: digest,
    unpackedSize: size,
    hasJars: holdsJars(files),
    source: sourceId,
  };
}

/** `read` gets the files' content from their source. */
export async function writeAddedLayer(
  directory: string,
  { blob }: AddedLayer,
  files: readonly AddedFile[],
  read: (reads: readonly Read[]) => Promise<void>,
  signal: AbortSignal,
): Promise<void> {
  await using output = await open(blobPath(directory, blob.digest), 'w');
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
    await write(headersOf(file), size);
    const start = size + headersLength(file);
    reads.push({ ...file, take: (piece, at) => write(piece, start + at) });
    size = start + padded(file.size);
  }
  await output.truncate(blob.size);
  await read(reads);
}

function headersLength({ path }: AddedFile): number {
  return 2 * BLOCK + padded(path.length);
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
