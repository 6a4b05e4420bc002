import { open } from 'node:fs/promises';
import { messageOf } from '@hermes/core';
import { TrivyUnavailableError } from './errors.ts';

const MAGIC = 0xed0cdaed;
const PAGE_HEADER = 16;
const ELEMENT = 16;
const BRANCH_PAGE = 1;
// trivy's database has a few hundred buckets at the top.
const MAX_PAGES = 10_000;

/**
 * The names of the top buckets of a bbolt file, which in trivy's database are its sources of advisories.
 * trivy has no command that lists them, and finds nothing, with no error, for a source that is not there.
 */
export async function readBucketNames(path: string): Promise<Set<string>> {
  try {
    await using file = await open(path);
    const read = async (position: number, length: number): Promise<Buffer> => {
      const { buffer, bytesRead } = await file.read(Buffer.alloc(length), 0, length, position);
      return buffer.subarray(0, bytesRead);
    };
    const first = await read(0, 80);
    if (first.readUInt32LE(16) !== MAGIC) throw new Error('it is not a bbolt file');
    const pageSize = first.readUInt32LE(24);
    const second = await read(pageSize, 80);
    // Of the two meta pages, the one with the later transaction names the root.
    const meta = second.readBigUInt64LE(64) > first.readBigUInt64LE(64) ? second : first;

    const names = new Set<string>();
    const pages = [meta.readBigUInt64LE(32)];
    for (const id of pages) {
      if (pages.length > MAX_PAGES) throw new Error('its pages form a loop');
      const start = Number(id) * pageSize;
      const head = await read(start, PAGE_HEADER);
      const elements = await read(start + PAGE_HEADER, head.readUInt16LE(10) * ELEMENT);
      for (let at = 0; at < elements.length; at += ELEMENT) {
        if (head.readUInt16LE(8) === BRANCH_PAGE) pages.push(elements.readBigUInt64LE(at + 8));
        else {
          const key = start + PAGE_HEADER + at + elements.readUInt32LE(at + 4);
          names.add(String(await read(key, elements.readUInt16LE(at + 8))));
        }
      }
    }
    return names;
  } catch (error) {
    throw new TrivyUnavailableError(
      `cannot read the vulnerability database ${path}: ${messageOf(error)}. Delete its folder and get it again`,
    );
  }
}
