import { statSync } from 'node:fs';
import { readTextFile } from '@hermes/config';
import { HermesError, parseOpenVex, type VexStatement } from '@hermes/core';

const cache = new Map<string, { stamp: string; statements: VexStatement[] }>();

/** Changes whenever the file does, also if it is replaced by one with the same date. */
export function fileStamp(path: string): string {
  try {
    const { ino, size, ctimeMs } = statSync(path);
    return `${ino} ${size} ${ctimeMs}`;
  } catch {
    return 'unreadable';
  }
}

/** The statements of the files under `vex:`, as those are now. Throws if any of them cannot be read. */
export function readVexFiles(paths: readonly string[]): VexStatement[] {
  return paths.flatMap((path) => {
    const stamp = fileStamp(path);
    const known = cache.get(path);
    if (known?.stamp === stamp) return known.statements;
    const name = `the VEX file ${path}`;
    const text = readTextFile(path, name);
    try {
      const statements = parseOpenVex(text, path);
      cache.set(path, { stamp, statements });
      return statements;
    } catch (error) {
      throw error instanceof HermesError ? new HermesError(`cannot use ${name}: ${error.message}`) : error;
    }
  });
}
