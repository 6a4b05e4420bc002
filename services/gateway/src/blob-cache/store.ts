import type { Stats } from 'node:fs';
import { chmod, copyFile, type FileHandle, link, mkdir, open, readdir, rename, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { algorithmOf, createDigester, type Digest, isDigest } from '@hermes/core';
import { readRange } from './file.ts';

interface Stored {
  readonly size: number;
  /** The file as it was when its hash was last seen to match. */
  checked: { readonly stamp: string; readonly at: number; readonly sound: Promise<boolean> } | null;
}

// Decay of the disk changes no time stamp, so a file is hashed again now and then.
const RECHECK_AFTER = 24 * 3_600_000;
// Most scanned images may never be approved, so their blobs can push the others out of only this much of the store.
const UNASKED_SHARE = 1 / 4;

function stampOf({ ino, size, ctimeMs }: Stats): string {
  return `${ino} ${size} ${ctimeMs}`;
}

/** Verified blobs on disk, named by their digests. The least recently used make room for new ones. */
export class BlobStore {
  readonly #directory: string;
  readonly #capacity: number;
  /** In the order of use, the latest last. */
  readonly #stored = new Map<Digest, Stored>();
  /** The sizes of those that were adopted and that no client has asked for yet, the oldest first. */
  readonly #unasked = new Map<Digest, number>();
  #unaskedSize = 0;
  #used = 0;
  #reserved = 0;

  private constructor(directory: string, capacity: number) {
    this.#directory = directory;
    this.#capacity = capacity;
  }

  static async open(directory: string, capacity: number): Promise<BlobStore> {
    const store = new BlobStore(directory, capacity);
    // Private images are in here.
    await mkdir(directory, { recursive: true, mode: 0o700 });
    const found: [Digest, Stats][] = [];
    for (const name of await readdir(directory)) {
      const digest = name.replace('-', ':');
      // Left by a gateway that was killed. One that shares the folder keeps its open file, and merely fails to store it.
      if (/^partial-[0-9a-f-]{36}$/.test(name)) await rm(join(directory, name), { force: true });
      const stats = isDigest(digest) ? await stat(join(directory, name)).catch(() => null) : null;
      if (stats !== null && isDigest(digest)) found.push([digest, stats]);
    }
    for (const [digest, { size }] of found.sort(([, a], [, b]) => a.atimeMs - b.atimeMs))
      store.#add(digest, { size, checked: null });
    await store.#evict();
    return store;
  }

  has(digest: Digest): boolean {
    return this.#stored.has(digest);
  }

  partialPath(): string {
    return join(this.#directory, `partial-${crypto.randomUUID()}`);
  }

  /** Opens a blob, first hashing one that this process has not seen to be sound as it is now. A damaged one is removed. */
  async openSound(digest: Digest, size: number): Promise<FileHandle | null> {
    const stored = this.#stored.get(digest);
    if (stored === undefined) return null;
    this.#dropUnasked(digest);
    this.#stored.delete(digest);
    this.#stored.set(digest, stored);
    const handle = await open(this.#pathOf(digest)).catch(() => null);
    const stats = await handle?.stat().catch(() => null);
    if (handle && stats) {
      const stamp = stampOf(stats);
      if (stored.checked?.stamp !== stamp || Date.now() - stored.checked.at > RECHECK_AFTER) {
        stored.checked = { stamp, at: Date.now(), sound: matches(handle, stats.size, digest) };
      }
      const sound = await stored.checked.sound;
      if (sound && stats.size === size) return handle;
      await handle.close();
      // The file is right, and the manifest that states another size is wrong.
      if (sound) return null;
    }
    if (this.#stored.get(digest) === stored) await this.#remove(digest);
    return null;
  }

  /** Holds room for a blob on its way in, until the returned function is called. Null if it can never fit. */
  reserve(size: number): (() => void) | null {
    if (this.#reserved + size > this.#capacity) return null;
    this.#reserved += size;
    void this.#evict();
    let held = size;
    return () => {
      this.#reserved -= held;
      held = 0;
    };
  }

  /** Takes a finished and verified file into the store. */
  async keep(digest: Digest, path: string, handle: FileHandle): Promise<void> {
    await rename(path, this.#pathOf(digest));
    const stats = await handle.stat();
    this.#add(digest, {
      size: stats.size,
      checked: { stamp: stampOf(stats), at: Date.now(), sound: Promise.resolve(true) },
    });
  }

  /** Takes a link to a file, or across file systems a copy. It is hashed before it is first served. */
  async adopt(digest: Digest, size: number, source: string): Promise<void> {
    const free = this.#capacity - this.#used - this.#reserved;
    if (size > Math.max(free, UNASKED_SHARE * this.#capacity)) return;
    this.#unaskedSize += size;
    const release = this.reserve(size);
    const path = this.partialPath();
    try {
      if (release === null) return;
      await link(source, path).catch(() => copyFile(source, path));
      await chmod(path, 0o600);
      await rename(path, this.#pathOf(digest));
      if (this.has(digest)) return;
      this.#add(digest, { size, checked: null });
      this.#unasked.set(digest, size);
      this.#unaskedSize += size;
    } finally {
      this.#unaskedSize -= size;
      release?.();
      await rm(path, { force: true });
    }
  }

  #dropUnasked(digest: Digest): void {
    this.#unaskedSize -= this.#unasked.get(digest) ?? 0;
    this.#unasked.delete(digest);
  }

  #add(digest: Digest, stored: Stored): void {
    this.#used += stored.size - (this.#stored.get(digest)?.size ?? 0);
    this.#stored.set(digest, stored);
  }

  async #evict(): Promise<void> {
    const removals: Promise<void>[] = [];
    while (this.#used + this.#reserved > this.#capacity) {
      const [unasked] = this.#unaskedSize > UNASKED_SHARE * this.#capacity ? this.#unasked.keys() : [];
      const [digest] = unasked === undefined ? this.#stored.keys() : [unasked];
      if (digest === undefined) break;
      removals.push(this.#remove(digest));
    }
    await Promise.all(removals);
  }

  /** Clients that are reading the file keep it until they are done. */
  #remove(digest: Digest): Promise<void> {
    this.#dropUnasked(digest);
    this.#used -= this.#stored.get(digest)?.size ?? 0;
    this.#stored.delete(digest);
    return rm(this.#pathOf(digest), { force: true }).catch(() => {});
  }

  #pathOf(digest: Digest): string {
    return join(this.#directory, digest.replace(':', '-'));
  }
}

async function matches(handle: FileHandle, size: number, digest: Digest): Promise<boolean> {
  const digester = createDigester(algorithmOf(digest));
  try {
    for await (const chunk of readRange(handle, { start: 0, end: size })) digester.update(chunk);
  } catch {
    return false;
  }
  return digester.digest() === digest;
}
