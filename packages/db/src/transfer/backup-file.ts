// A stored format: every later release must read version 1. It is gzip of lines of JSON:
//
//   {"format":"hermes backup","version":1,...}    the Header
//   {"table":"blobs",...}                         a Section for each table,
//   ["1","sha256:...",null]                       followed by its rows (see rows.ts)
//   {"sha256":"..."}                              of all the lines before

import { createHash } from 'node:crypto';
import type { FileHandle } from 'node:fs/promises';
import { pipeline, Readable } from 'node:stream';
import { createGunzip, createGzip } from 'node:zlib';
import { HermesError, messageOf, objectOf } from '@hermes/core';
import type { Partition } from './catalogue.ts';

const FORMAT = 'hermes backup';
const VERSION = 1;
const OPENING = `{"format":"${FORMAT}",`;
const CHUNK_SIZE = 2 ** 20;
// V8 holds no string of twice as much.
const LONGEST_LINE = 2 ** 28;

// These are the only parts of a file that become SQL without quoting.
const BOUND =
  /^(DEFAULT|FOR VALUES (FROM|TO|IN|WITH|M(IN|AX)VALUE|NULL|true|false|modulus|remainder|[\d (),]|'[^'\\]*'(?!'))+)$/;
const KEY = /^(RANGE|LIST|HASH) \([\w, ]+\)$/;

export interface Header {
  readonly created_at: string;
  /** The schema that the rows belong to. */
  readonly migrations: readonly string[];
  /** The hash of the ledger's last entry. */
  readonly head: string | null;
  readonly sequences: Record<string, string>;
}

export interface Section {
  readonly table: string;
  readonly columns: readonly string[];
  readonly partitions: readonly Partition[];
}

/** A section, or some of the rows of the latest. */
export type Part = Section | string[];

/** The bytes of a backup. */
export function encodeBackup(header: Header, parts: AsyncIterable<Part>): Readable {
  const hash = createHash('sha256');
  function counted(lines: readonly string[]): Buffer {
    const bytes = Buffer.from(`${lines.join('\n')}\n`);
    hash.update(bytes);
    return bytes;
  }
  async function* chunks(): AsyncGenerator<Buffer> {
    yield counted([JSON.stringify({ format: FORMAT, version: VERSION, ...header })]);
    for await (const part of parts) yield counted(Array.isArray(part) ? part : [JSON.stringify(part)]);
    yield Buffer.from(`${JSON.stringify({ sha256: hash.digest('hex') })}\n`);
  }
  // Reports are compressed already, and the rest shrinks well at the fastest level.
  return pipeline(Readable.from(chunks(), { objectMode: false }), createGzip({ level: 1 }), () => {});
}

/** Whether a file begins as a backup of any version does. */
export async function looksLikeBackup(file: FileHandle): Promise<boolean> {
  try {
    for await (const chunk of unpack(file)) return chunk.toString('latin1', 0, OPENING.length) === OPENING;
  } catch (error) {
    if (!isZlibError(error)) throw error;
  }
  return false;
}

/** Gives the header and then the parts. It throws, at the latest after the last of them, unless the file is whole. */
export async function* decodeBackup(file: FileHandle, path: string): AsyncGenerator<Header | Part> {
  const damaged = (why: string): HermesError => new HermesError(`${path} is damaged or cut short: ${why}`);
  const hash = createHash('sha256');
  let state = 'new' as 'new' | 'begun' | 'in a table' | 'ended';
  try {
    for await (const lines of linesOf(unpack(file))) {
      let rows: string[] = [];
      for (const line of lines) {
        if (state === 'ended') throw damaged('it goes on after its end');
        if (state === 'in a table' && line.startsWith('[')) rows.push(line);
        else {
          if (rows.length > 0) yield rows;
          rows = [];
          const fields = objectOf(JSON.parse(line));
          if (state === 'new') {
            if (typeof fields.version === 'number' && fields.version > VERSION) {
              throw new HermesError(`${path} is in backup format ${fields.version}, of a newer hermes; upgrade hermes`);
            }
            if (!isHeader(fields)) throw damaged('its first line is not a header');
            yield fields;
            state = 'begun';
          } else if ('sha256' in fields) {
            if (fields.sha256 !== hash.copy().digest('hex')) throw damaged('it does not match its checksum');
            state = 'ended';
          } else {
            if (!isSection(fields)) throw damaged('it describes a table wrongly');
            yield fields;
            state = 'in a table';
          }
        }
        hash.update(`${line}\n`);
      }
      if (rows.length > 0) yield rows;
    }
  } catch (error) {
    throw isZlibError(error) || error instanceof SyntaxError ? damaged(messageOf(error)) : error;
  }
  if (state !== 'ended') throw damaged('its end is missing');
}

function unpack(file: FileHandle): AsyncIterable<Buffer> {
  // By position, since a file's own stream would close it, and it is read more than once.
  async function* chunks(): AsyncGenerator<Buffer> {
    for (let position = 0; ; ) {
      const { buffer, bytesRead } = await file.read({ buffer: Buffer.allocUnsafe(CHUNK_SIZE), position });
      if (bytesRead === 0) return;
      position += bytesRead;
      yield buffer.subarray(0, bytesRead);
    }
  }
  return pipeline(Readable.from(chunks(), { objectMode: false }), createGunzip(), () => {});
}

/** readline would also break at U+2028, which a row may hold. */
async function* linesOf(chunks: AsyncIterable<Buffer>): AsyncGenerator<string[]> {
  let pending: Buffer[] = [];
  let size = 0;
  for await (const chunk of chunks) {
    const end = chunk.lastIndexOf('\n');
    if (end >= 0) {
      yield Buffer.concat([...pending, chunk.subarray(0, end)])
        .toString()
        .split('\n');
      [pending, size] = [[], 0];
    }
    pending.push(chunk.subarray(end + 1));
    size += chunk.length - end - 1;
    if (size > LONGEST_LINE) throw new SyntaxError('a line is too long');
  }
  if (size > 0) throw new SyntaxError('its last line has no end');
}

function isZlibError(error: unknown): boolean {
  return error instanceof Error && 'code' in error && String(error.code).startsWith('Z_');
}

function areTexts(value: unknown): value is string[] {
  return Array.isArray(value) && value.every((each) => typeof each === 'string');
}

function isHeader(value: object): value is Header {
  const { version, created_at, migrations, head, sequences } = objectOf(value);
  const isDated = typeof created_at === 'string' && !Number.isNaN(Date.parse(created_at));
  return version === VERSION && isDated && areTexts(migrations) && areTexts([head ?? '']) && sequences !== undefined;
}

function isSection(value: object): value is Section {
  const { table, columns, partitions } = objectOf(value);
  const isPartition = (partition: unknown): boolean => {
    const { name, parent, bound, key } = objectOf(partition);
    return (
      areTexts([name, parent, bound, key ?? '']) && BOUND.test(String(bound)) && (key === null || KEY.test(String(key)))
    );
  };
  return typeof table === 'string' && areTexts(columns) && Array.isArray(partitions) && partitions.every(isPartition);
}
