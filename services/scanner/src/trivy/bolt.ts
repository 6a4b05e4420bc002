// bbolt files, as far as hermes needs them: trivy keeps its advisories and its analyses of layers in such files.
import { open } from 'node:fs/promises';

const MAGIC = 0xed0cdaed;
const VERSION = 2;
const PAGE_SIZE = 4096;
const PAGE_HEADER = 16;
const ELEMENT = 16;
const BUCKET_HEADER = 16;
const PAGE = { branch: 1, leaf: 2, meta: 4, freelist: 16 } as const;
const IS_BUCKET = 1;

/** The entries of a top bucket, or with null the top buckets themselves. It throws rather than read more than `most` bytes. */
export async function readBucket(path: string, name: string | null, most: number): Promise<Map<string, Buffer>> {
  await using file = await open(path);
  let left = most;
  const read = async (position: number, length: number): Promise<Buffer> => {
    left -= length;
    if (left < 0) throw new Error('it is too large, or its pages form a loop');
    const { buffer, bytesRead } = await file.read(Buffer.alloc(length), 0, length, position);
    return buffer.subarray(0, bytesRead);
  };
  const first = await read(0, 80);
  if (first.readUInt32LE(16) !== MAGIC) throw new Error('it is not a bbolt file');
  const pageSize = first.readUInt32LE(24);
  const second = await read(pageSize, 80);
  // Of the two meta pages, the one with the later transaction names the root.
  const meta = second.readBigUInt64LE(64) > first.readBigUInt64LE(64) ? second : first;

  const readPage = async (id: bigint): Promise<Buffer> => {
    const start = Number(id) * pageSize;
    const overflow = (await read(start, PAGE_HEADER)).readUInt32LE(12);
    return read(start, (1 + overflow) * pageSize);
  };
  const entriesOf = async (bucket: Buffer): Promise<Map<string, Buffer>> => {
    const root = bucket.readBigUInt64LE();
    // A small bucket has its only page after its header.
    const pages = [root === 0n ? bucket.subarray(BUCKET_HEADER) : await readPage(root)];
    const entries = new Map<string, Buffer>();
    for (const page of pages) {
      for (let at = PAGE_HEADER; at < PAGE_HEADER + page.readUInt16LE(10) * ELEMENT; at += ELEMENT) {
        if (page.readUInt16LE(8) === PAGE.branch) pages.push(await readPage(page.readBigUInt64LE(at + 8)));
        else {
          const key = at + page.readUInt32LE(at + 4);
          const value = key + page.readUInt32LE(at + 8);
          entries.set(page.toString('utf8', key, value), page.subarray(value, value + page.readUInt32LE(at + 12)));
        }
      }
    }
    return entries;
  };
  const buckets = await entriesOf(meta.subarray(32));
  if (name === null) return buckets;
  const bucket = buckets.get(name);
  return bucket === undefined ? new Map() : await entriesOf(bucket);
}

/** A file with one bucket. Its entries share one long page, which bbolt splits if it adds to them. */
export function fileWithBucket(name: string, entries: ReadonlyMap<string, Buffer>): Buffer {
  const [freelist, root, leaf] = [2, 3, 4];
  const bucket = Buffer.alloc(BUCKET_HEADER);
  bucket.writeUInt32LE(leaf);
  const content = leafPage(leaf, entries, 0);
  const metaPage = (id: number): Buffer => {
    const page = emptyPage(id, PAGE.meta, PAGE_SIZE);
    const fields = { 16: MAGIC, 20: VERSION, 24: PAGE_SIZE, 32: root, 48: freelist, 64: id };
    for (const [at, value] of Object.entries(fields)) page.writeUInt32LE(value, Number(at));
    page.writeUInt32LE(leaf + content.length / PAGE_SIZE, 56);
    page.writeBigUInt64LE(fnv1a(page.subarray(16, 72)), 72);
    return page;
  };
  return Buffer.concat([
    metaPage(0),
    metaPage(1),
    emptyPage(freelist, PAGE.freelist, PAGE_SIZE),
    leafPage(root, new Map([[name, bucket]]), IS_BUCKET),
    content,
  ]);
}

function emptyPage(id: number, kind: number, size: number): Buffer {
  const pages = Math.ceil(size / PAGE_SIZE);
  const page = Buffer.alloc(pages * PAGE_SIZE);
  page.writeUInt32LE(id);
  page.writeUInt16LE(kind, 8);
  page.writeUInt32LE(pages - 1, 12);
  return page;
}

function leafPage(id: number, entries: ReadonlyMap<string, Buffer>, flags: number): Buffer {
  const sorted = [...entries].map(([key, value]) => ({ key: Buffer.from(key), value }));
  sorted.sort((a, b) => a.key.compare(b.key));
  let end = PAGE_HEADER + sorted.length * ELEMENT;
  const size = sorted.reduce((sum, { key, value }) => sum + key.length + value.length, end);
  const page = emptyPage(id, PAGE.leaf, size);
  page.writeUInt16LE(sorted.length, 10);
  for (const [index, { key, value }] of sorted.entries()) {
    const at = PAGE_HEADER + index * ELEMENT;
    for (const [field, number] of [flags, end - at, key.length, value.length].entries()) {
      page.writeUInt32LE(number, at + 4 * field);
    }
    end += key.copy(page, end);
    end += value.copy(page, end);
  }
  return page;
}

function fnv1a(bytes: Buffer): bigint {
  return bytes.reduce((hash, byte) => BigInt.asUintN(64, (hash ^ BigInt(byte)) * 0x100000001b3n), 0xcbf29ce484222325n);
}
