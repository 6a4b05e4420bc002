import type { Digest } from '@hermes/core';
import { AmbiguityError, shownPath } from './ambiguity.ts';
import { mayNameSystem } from './package-files.ts';

/** Paths are bytes to a runtime, so they are kept in Latin-1, with one character for each byte. */
export interface Entry {
  readonly type: 'file' | 'folder' | 'hardlink' | 'symlink' | 'device';
  readonly path: string;
  /** Where a link leads. */
  readonly target: string;
  readonly executable: boolean;
  /** The layer's digest in the image's manifest. */
  readonly layer: Digest;
  /** Where its content lies in the unpacked layer. Null for a sparse file, whose content is in pieces. */
  readonly offset: number | null;
  readonly size: number;
  /** The content of a small file that may name the OS, which every scan reads. */
  text?: string;
}

export interface TarIndex {
  readonly entries: readonly Entry[];
  /** It begins as a tar archive does, or is empty. */
  readonly isTar: boolean;
  /** Why the entries may not be all that a runtime reads. */
  readonly ambiguity: string | null;
  /** About the bytes of memory that it takes. */
  readonly weight: number;
}

export const BLOCK = 512;
const MAX_EXTENSION_BYTES = 2 ** 20;
const MAX_PATH_BYTES = 4096;
const MAX_TEXT_BYTES = 2 ** 14;
const ENTRY_OVERHEAD_BYTES = 170;

const TYPES: Readonly<Record<string, Entry['type']>> = {
  '\0': 'file',
  0: 'file',
  1: 'hardlink',
  2: 'symlink',
  3: 'device',
  4: 'device',
  5: 'folder',
  6: 'device',
};

// With these, overlayfs fills a file or a folder from another path of a lower layer.
const OVERLAY_REDIRECT = /^SCHILY\.xattr\.(?:trusted|user)\.(?:overlay|fuseoverlayfs)\.(?:redirect|metacopy)$/;

/** The bytes that the parser needs next. */
interface Want {
  readonly offset: number;
  readonly length: number;
}

/**
 * Lists a tar archive's entries as it streams past. trivy and the runtimes all read with Go's archive/tar, and this
 * follows that reader: libraries for Node differ from it on extended headers, and a difference would hide a file.
 * What Go refuses needs no check here, because trivy then fails.
 */
export class TarIndexer {
  readonly #layer: Digest;
  readonly #onEntry: (bytes: number) => void;
  readonly #entries: Entry[] = [];
  readonly #parser = this.#parse();
  #want: Want | undefined = this.#parser.next().value;
  #pieces: Buffer[] = [];
  #position = 0;
  #weight = 0;
  #isTar = false;
  #ambiguity: string | null = null;

  constructor(layer: Digest, onEntry: (bytes: number) => void) {
    this.#layer = layer;
    this.#onEntry = onEntry;
  }

  write(chunk: Buffer): void {
    const start = this.#position;
    this.#position += chunk.length;
    while (this.#want !== undefined && this.#want.offset < this.#position) {
      const end = this.#want.offset + this.#want.length;
      this.#pieces.push(chunk.subarray(Math.max(0, this.#want.offset - start), end - start));
      if (end > this.#position) return;
      const bytes = Buffer.concat(this.#pieces);
      this.#pieces = [];
      try {
        this.#want = this.#parser.next(bytes).value;
      } catch (error) {
        if (!(error instanceof AmbiguityError)) throw error;
        this.#ambiguity ??= error.message;
        this.#want = undefined;
      }
    }
  }

  end(): TarIndex {
    const isTar = this.#isTar || this.#position === 0;
    return { entries: this.#entries, isTar, ambiguity: this.#ambiguity, weight: this.#weight };
  }

  *#parse(): Generator<Want, undefined, Buffer> {
    let records = new Map<string, string>();
    let long = { path: '', target: '' };
    for (let offset = 0; ; ) {
      const header = yield { offset, length: BLOCK };
      const isEnd = header.every((byte) => byte === 0);
      if (!isEnd && !hasValidChecksum(header)) throw damaged();
      this.#isTar = true;
      if (isEnd) return;
      offset += BLOCK;
      const flag = header.toString('latin1', 156, 157);
      let size = numberAt(header, 124, 12);
      if ('xgLK'.includes(flag)) {
        if (!(size <= MAX_EXTENSION_BYTES)) throw damaged();
        const body = yield { offset, length: size };
        if (flag === 'x') records = parseRecords(body);
        if (flag === 'L') long.path = textAt(body, 0, size);
        if (flag === 'K') long.target = textAt(body, 0, size);
        if (flag === 'g') this.#checkGlobalHeader(parseRecords(body).get('path') || nameOf(header));
      } else {
        const entry = this.#add(header, { offset, records, long });
        size = entry.size;
        if (size > 0 && size <= MAX_TEXT_BYTES && entry.offset !== null && mayNameSystem(entry.path)) {
          this.#weigh(size);
          entry.text = String(yield { offset, length: size });
        }
      }
      if (!'xLK'.includes(flag)) [records, long] = [new Map(), { path: '', target: '' }];
      offset += Math.ceil(size / BLOCK) * BLOCK;
    }
  }

  #add(
    header: Buffer,
    context: { offset: number; records: ReadonlyMap<string, string>; long: { path: string; target: string } },
  ): Entry {
    const { offset, records, long } = context;
    const flag = header.toString('latin1', 156, 157);
    const name = long.path || records.get('path') || nameOf(header);
    const type = flag === '\0' && name.endsWith('/') ? 'folder' : TYPES[flag];
    const sparse = isSparse(records);
    const path = (sparse && records.get('GNU.sparse.name')) || name;
    const target = long.target || records.get('linkpath') || textAt(header, 157, 100);
    if (type === undefined) throw new AmbiguityError(`trivy skips ${shownPath(path)}, whose type of tar entry is rare`);
    if (Math.max(path.length, target.length) > MAX_PATH_BYTES) throw new AmbiguityError('a path in it is too long');
    if (records.keys().some((key) => OVERLAY_REDIRECT.test(key))) {
      this.#ambiguity ??= `${shownPath(path)} has overlayfs take its content from another path`;
    }
    const size = type === 'file' ? Number(records.get('size') || numberAt(header, 124, 12)) : 0;
    if (!Number.isSafeInteger(size) || size < 0) throw damaged();
    this.#weigh(ENTRY_OVERHEAD_BYTES + path.length + target.length);
    const executable = (modeOf(header) & 0o111) !== 0;
    const entry = { type, path, target, executable, layer: this.#layer, offset: sparse ? null : offset, size };
    this.#entries.push(entry);
    return entry;
  }

  #weigh(bytes: number): void {
    this.#onEntry(bytes);
    this.#weight += bytes;
  }

  /** Some readers skip a global header, and others take its name for a whiteout or remove the file of that name. */
  #checkGlobalHeader(path: string): void {
    if (/(?:^|\/)(?:pax_global_header|GlobalHead[.\d]*|@PaxHeader)$/.test(path)) return;
    this.#ambiguity ??= `a global tar header is named ${shownPath(path)}`;
  }
}

function damaged(): AmbiguityError {
  return new AmbiguityError('a layer is not a well-formed tar archive');
}

/** Always a copy: a slice of a string would keep the whole of it in memory. */
function textAt(bytes: Buffer, start: number, length: number): string {
  const end = bytes.indexOf(0, start);
  return bytes.toString('latin1', start, end === -1 ? start + length : Math.min(end, start + length));
}

/** Octal, or binary if the first bit is set. NaN if it is neither. */
function numberAt(header: Buffer, start: number, length: number): number {
  const field = header.subarray(start, start + length);
  if (field.readUInt8(0) >= 0x80)
    return field.reduce((sum, byte, at) => sum * 256 + (at === 0 ? byte & 0x7f : byte), 0);
  const [digits = ''] = field
    .toString('latin1')
    .replace(/^[ \0]+|[ \0]+$/g, '')
    .split('\0');
  return /^[0-7]*$/.test(digits) ? Number.parseInt(`0${digits}`, 8) : Number.NaN;
}

/** A binary mode can be too large for a number to keep its low bits. */
function modeOf(header: Buffer): number {
  return header.readUInt8(100) >= 0x80 ? header.readUInt16BE(106) : numberAt(header, 100, 8);
}

/** Old archivers summed the bytes as signed ones. */
function hasValidChecksum(header: Buffer): boolean {
  let [sum, highBytes] = [0, 0];
  for (let at = 0; at < BLOCK; at++) {
    const byte = at >= 148 && at < 156 ? 32 : (header[at] ?? 0);
    sum += byte;
    highBytes += byte >> 7;
  }
  return [sum, sum - 256 * highBytes].includes(numberAt(header, 148, 8));
}

function nameOf(header: Buffer): string {
  const [prefix, name] = [prefixOf(header), textAt(header, 0, 100)];
  return prefix === '' ? name : `${prefix}/${name}`;
}

function prefixOf(header: Buffer): string {
  const magic = header.toString('latin1', 257, 265);
  const isStar = header.toString('latin1', 508) === 'tar\0';
  if (magic.startsWith('ustar\0')) return textAt(header, 345, isStar ? 131 : 155);
  if (magic !== 'ustar  \0') return '';
  // GNU keeps two times here, but Go before 1.8 wrote a prefix, and Go still reads that.
  const hasTimes = [345, 357].every((at) => header[at] === 0 || isTime(header, at));
  const prefix = textAt(header, 345, 155);
  return hasTimes || /[\x80-\xff]/.test(prefix) ? '' : prefix;
}

/** A binary time must fit in 64 bits, with its sign. */
function isTime(header: Buffer, start: number): boolean {
  if (header.readUInt8(start) < 0x80) return !Number.isNaN(numberAt(header, start, 12));
  return /^(?:80000000[0-7]|ffffffff[89a-f])/.test(header.toString('hex', start, start + 5));
}

/** Each PAX record is "LENGTH KEY=VALUE\n". */
function parseRecords(body: Buffer): Map<string, string> {
  const records = new Map<string, string>();
  for (let at = 0; at < body.length; ) {
    const space = body.indexOf(' ', at);
    const equals = body.indexOf('=', space);
    const end = at + Number(body.toString('latin1', at, space));
    if (!(Number.isInteger(end) && at < space && space < equals && equals < end && end <= body.length)) throw damaged();
    records.set(body.toString('latin1', space + 1, equals), body.toString('latin1', equals + 1, end - 1));
    at = end;
  }
  return records;
}

function isSparse(records: ReadonlyMap<string, string>): boolean {
  const version = ['major', 'minor'].map((part) => records.get(`GNU.sparse.${part}`) ?? '').join('.');
  if (version !== '.') return ['0.0', '0.1', '1.0'].includes(version);
  return Boolean(records.get('GNU.sparse.map') || records.get('GNU.sparse.offset'));
}
