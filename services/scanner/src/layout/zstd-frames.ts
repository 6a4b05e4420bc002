import { pipeline, Readable } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import { createZstdDecompress, zstdDecompressSync } from 'node:zlib';
import type { ByteReader } from './byte-reader.ts';

const FRAME = 0xfd2fb528;
const SKIPPABLE_FRAME = 0x184d2a50;
const RUN_LENGTH_BLOCK = 1;
// A block unpacks to at most 128 KiB, so a frame of this many parts fits in memory.
const MOST_PARTS_AT_ONCE = 16;
const FRAMES_BETWEEN_PAUSES = 256;

/**
 * Unpacks every frame of a zstd file (RFC 8878). Node's decompressor stops silently after one frame, while runtimes
 * read them all. A zstd:chunked layer has one for each file, so a small frame is spared the cost of a stream.
 */
export async function* unpackZstd(input: ByteReader): AsyncIterable<Buffer> {
  for (let count = 1; (await input.peek(1)).length > 0; count++) {
    if (count % FRAMES_BETWEEN_PAUSES === 0) await setImmediate();
    const start = await exactly(input, 5);
    const magic = start.readUInt32LE();
    if (magic >>> 4 === SKIPPABLE_FRAME >>> 4) {
      const size = Buffer.concat([start, await exactly(input, 3)]).readUInt32LE(4);
      for (let left = size; left > 0; ) left -= (await exactly(input, Math.min(left, 2 ** 20))).length;
    } else if (magic === FRAME) yield* unpackFrame(partsOf(input, start));
    else throw damage('a zstd frame is followed by other data');
  }
}

async function* unpackFrame(parts: AsyncGenerator<Buffer>): AsyncIterable<Buffer> {
  const first: Buffer[] = [];
  while (first.length < MOST_PARTS_AT_ONCE) {
    const part = await parts.next();
    if (part.done) return yield zstdDecompressSync(Buffer.concat(first));
    first.push(part.value);
  }
  async function* all(): AsyncIterable<Buffer> {
    yield Buffer.concat(first);
    yield* parts;
  }
  yield* pipeline(Readable.from(all()), createZstdDecompress({ chunkSize: 2 ** 17 }), () => {});
}

/** A frame's header, each of its blocks, and its checksum. */
async function* partsOf(input: ByteReader, start: Buffer): AsyncGenerator<Buffer> {
  const flags = start.readUInt8(4);
  yield Buffer.concat([start, await exactly(input, headerLength(flags))]);
  for (let isLast = false; !isLast; ) {
    const head = await input.peek(3);
    const block = head.length < 3 ? 0 : head.readUIntLE(0, 3);
    isLast = (block & 1) === 1;
    yield await exactly(input, 3 + (((block >> 1) & 3) === RUN_LENGTH_BLOCK ? 1 : block >> 3));
  }
  if (flags & 4) yield await exactly(input, 4);
}

function headerLength(flags: number): number {
  const singleSegment = (flags >> 5) & 1;
  const dictionaryId = [0, 1, 2, 4][flags & 3] ?? 0;
  const contentSize = [singleSegment, 2, 4, 8][flags >> 6] ?? 0;
  return 1 - singleSegment + dictionaryId + contentSize;
}

async function exactly(input: ByteReader, length: number): Promise<Buffer> {
  const bytes = await input.read(length);
  if (bytes.length < length) throw damage('a zstd frame is cut short');
  return bytes;
}

/** Shaped like the decompressor's own errors. */
function damage(message: string): Error {
  return Object.assign(new Error(message), { code: 'ZSTD_error_frame' });
}
