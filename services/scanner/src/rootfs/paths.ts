export const WHITEOUT = '.wh.';
export const OPAQUE = '.wh..wh..opq';

/** The names along an entry's path. Runtimes clean it as text, and stop `..` at the root. */
export function splitPath(path: string): { folders: string[]; name: string } {
  const folders: string[] = [];
  for (const name of path.split('/')) {
    if (name === '..') folders.pop();
    else if (name !== '' && name !== '.') folders.push(name);
  }
  return { name: folders.pop() ?? '', folders };
}

export function whiteoutOf(path: string): string {
  const { folders, name } = splitPath(path);
  return [...folders, WHITEOUT + name].join('/');
}
