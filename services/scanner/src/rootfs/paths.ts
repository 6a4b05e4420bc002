import { posix } from 'node:path';

export const WHITEOUT = '.wh.';
export const OPAQUE = '.wh..wh..opq';

/** The names along an entry's path. Runtimes clean it as text, and stop `..` at the root. */
export function splitPath(path: string): { folders: string[]; name: string } {
  const folders = posix.normalize(`/${path}`).split('/').filter(Boolean);
  return { name: folders.pop() ?? '', folders };
}

export function whiteoutOf(path: string): string {
  const { folders, name } = splitPath(path);
  return [...folders, WHITEOUT + name].join('/');
}
