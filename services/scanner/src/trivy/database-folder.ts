import { mkdir, open, readFile, rename, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { objectOf, textOf } from '@hermes/core';
import { fingerprint } from '../layout/owner.ts';
import { type DatabaseFolder, METADATA } from './runner.ts';

const SAMPLES = 32;
// SQLite leaves the page at this offset blank.
const LOCK_PAGE = 2 ** 30;

export interface DatabaseState {
  /** Changes with the files, and survives their being moved. */
  readonly key: string;
  readonly updatedAt: Date | null;
  readonly nextUpdate: Date | null;
  readonly downloadedAt: Date | null;
}

/** Null if either file is missing, or the metadata is not JSON. */
export async function readState(folder: DatabaseFolder): Promise<DatabaseState | null> {
  try {
    const text = await readFile(join(folder.path, METADATA), 'utf8');
    const { size, mtimeMs } = await stat(join(folder.path, folder.file));
    const metadata = objectOf(JSON.parse(text));
    return {
      key: fingerprint(folder.name, text, size, mtimeMs),
      updatedAt: dateOf(metadata.UpdatedAt),
      nextUpdate: dateOf(metadata.NextUpdate),
      downloadedAt: dateOf(metadata.DownloadedAt),
    };
  } catch {
    return null;
  }
}

/**
 * Whether an SQLite file has the pages that its header counts. One that is still being copied is short, or has blank
 * stretches if its length was set first. It is too large to read through, so pages are sampled, the last among them.
 */
export async function isWholeSqlite(path: string): Promise<boolean> {
  try {
    await using file = await open(path);
    const read = async (at: number): Promise<Buffer> => (await file.read(Buffer.alloc(512), 0, 512, at)).buffer;
    const header = await read(0);
    if (header.toString('latin1', 0, 16) !== 'SQLite format 3\0') return false;
    // The largest page size does not fit its field, and is written as 1.
    const pageSize = header.readUInt16BE(16) === 1 ? 65_536 : header.readUInt16BE(16);
    const [pages, freePages] = [header.readUInt32BE(28), header.readUInt32BE(36)];
    const starts = new Set(
      Array.from({ length: SAMPLES }, (_, at) => Math.floor(((at + 1) * (pages - 1)) / SAMPLES) * pageSize),
    );
    starts.delete(LOCK_PAGE);
    const blank = (await Promise.all([...starts].map(read))).filter((bytes) => bytes.every((byte) => byte === 0));
    return blank.length <= freePages && (await file.stat()).size >= pages * pageSize;
  } catch {
    return false;
  }
}

/**
 * Each file is replaced in one step, so a scan, in whichever process, opens a whole database and keeps it to the end.
 * That needs no lock. The metadata goes last: after a crash between the two, the update is still due.
 */
export async function install(staged: DatabaseFolder, target: DatabaseFolder): Promise<void> {
  await mkdir(target.path, { recursive: true });
  for (const name of [staged.file, METADATA]) {
    await using file = await open(join(staged.path, name));
    await file.sync();
    await rename(join(staged.path, name), join(target.path, name));
  }
}

/** Go writes an unknown time as the year 1. */
function dateOf(value: unknown): Date | null {
  const time = Date.parse(textOf(value) ?? '');
  return time > 0 ? new Date(time) : null;
}
