/** A file's content, a symlink (`link`), a hard link, or null for a folder. */
type Content =
  | string
  | Buffer
  | { content: string | Buffer; mode: number }
  | { link: string }
  | { hardLink: string; mode?: number }
  | null;

/** Paths and their contents. */
export type Files = Record<string, Content>;

const BLOCK = 512;
export const TAR_END = Buffer.alloc(2 * BLOCK);

/**
 * Written by hand so that images can be built synchronously, and a generated layer read from any offset.
 * Given as a list of pairs, a path can come twice.
 */
export function tar(files: Files | [string, Content][]): Buffer {
  const entries = (Array.isArray(files) ? files : Object.entries(files)).flatMap(([name, file]) => {
    const entry = typeof file === 'string' || Buffer.isBuffer(file) ? { content: file, mode: 0o644 } : file;
    const path = name.replace(/^\//, '');
    if (entry === null) return [tarHeader(path, 0, 0o755, '', '5')];
    if ('link' in entry) return [tarHeader(path, 0, 0o777, entry.link, '2')];
    if ('hardLink' in entry) return [tarHeader(path, 0, entry.mode ?? 0o644, entry.hardLink, '1')];
    const content = Buffer.from(entry.content);
    return [tarHeader(path, content.length, entry.mode), content, Buffer.alloc(-content.length & (BLOCK - 1))];
  });
  return Buffer.concat([...entries, TAR_END]);
}

export function tarHeader(path: string, size: number, mode: number, link = '', type = '0'): Buffer {
  if (Buffer.byteLength(path) > 100) throw new Error(`A path in a test layer holds at most 100 bytes: ${path}`);
  const header = Buffer.alloc(BLOCK);
  const octal = (value: number, digits: number): string => value.toString(8).padStart(digits, '0');
  header.write(path, 0);
  header.write([octal(mode, 7), octal(0, 7), octal(0, 7), octal(size, 12) + octal(0, 11)].join('\0'), 100);
  header.write(`        ${type}${link}`, 148);
  header.write('ustar\x0000', 257);
  const checksum = header.reduce((sum, byte) => sum + byte, 0);
  header.write(`${octal(checksum, 6)}\0`, 148);
  return header;
}
