import { AmbiguityError, budget, shownPath } from './ambiguity.ts';
import { OPAQUE, splitPath, WHITEOUT } from './paths.ts';
import type { Entry } from './tar-index.ts';

export interface Folder {
  readonly type: 'tree';
  readonly children: Map<string, Node>;
  /** In a layer of overlayfs: it hides what the lower layers have here. */
  opaque?: true;
}

/** A file is the entry that holds its content, so its hard links are one and the same node. */
export type Node = Folder | Entry | { readonly type: 'whiteout' };

/** The names that a layer has written so far, by their folder or its path. */
type Written = Map<Folder | string, Set<string>>;

const MAX_LINKS = 255;
const MAX_DEPTH = 512;
// In steps along a path. A new folder takes memory, and counts for more.
const MAX_WORK = 200_000_000;
const FOLDER_WORK = 150;

const newFolder = (): Folder => ({ type: 'tree', children: new Map() });

/**
 * How a runtime unpacks layers. `overlay` puts each in an empty folder and stacks those, so a layer cannot follow the
 * links of a lower one. The others put each over the last: `native` as containerd does, and `vfs` as Docker and podman do.
 * Those two differ only on opaque folders, where `vfs` goes by paths as they are written.
 */
type Way = 'overlay' | 'native' | 'vfs';

/**
 * The file system that a runtime makes of layers, without the files' content.
 * An entry that would make a runtime give up is skipped, since another runtime may be more lenient.
 */
export class FileSystem {
  readonly root: Folder = newFolder();
  readonly #way: Way;
  readonly #spend = budget(MAX_WORK, 'it has too many folders and links to follow');
  readonly #madeExecutable = new Set<Entry>();

  constructor(way: Way) {
    this.#way = way;
  }

  /** Yields after each entry, so that the caller can pause. */
  *apply(entries: readonly Entry[]): Generator<void> {
    const top = this.#way === 'overlay' ? newFolder() : this.root;
    const written: Written = new Map();
    for (const entry of entries) {
      yield;
      const { folders, name } = splitPath(entry.path);
      const parent = name === '' ? undefined : this.#walk(top, folders, 'write');
      if (parent?.type !== 'tree') continue;
      const path = this.#way === 'vfs' ? folders.map((folder) => `${folder}/`).join('') : '';
      if (name === OPAQUE) {
        if (this.#way === 'overlay') parent.opaque = true;
        else if (this.#way === 'native' || !this.#isSymlink(folders)) this.#empty(parent, path, written);
      } else if (name.startsWith(WHITEOUT)) this.#whiteOut(parent, name.slice(WHITEOUT.length));
      else {
        this.#write(top, parent, name, entry);
        const key = this.#way === 'vfs' ? path : parent;
        written.set(key, (written.get(key) ?? new Set()).add(name));
      }
    }
    // overlayfs ignores an opaque mark on the root of a layer.
    if (this.#way === 'overlay') stack(this.root, top);
  }

  /** What a program finds at a path, through any symlinks. */
  find(path: string): Node | undefined {
    return this.#walk(this.root, path.split('/'), 'read');
  }

  isExecutable(file: Entry): boolean {
    return file.executable || this.#madeExecutable.has(file);
  }

  #write(top: Folder, parent: Folder, name: string, entry: Entry): void {
    if (entry.type === 'folder') {
      if (parent.children.get(name)?.type !== 'tree') this.#addFolder(parent, name);
    } else if (entry.type !== 'hardlink') parent.children.set(name, entry);
    else {
      refuseDetour(entry);
      const target = splitPath(entry.target);
      const folder = this.#walk(top, target.folders, 'link');
      const linked = folder?.type === 'tree' ? folder.children.get(target.name) : undefined;
      if (linked === undefined || linked.type === 'tree') return;
      parent.children.set(name, linked);
      // The link's mode is set on the file that both names share.
      if (linked.type === 'file' && entry.executable) this.#madeExecutable.add(linked);
    }
  }

  #whiteOut(parent: Folder, name: string): void {
    if (this.#way !== 'overlay') parent.children.delete(name);
    else if (!parent.children.has(name)) parent.children.set(name, { type: 'whiteout' });
  }

  /** Removes from a folder what this layer has not written. */
  #empty(folder: Folder, path: string, written: Written): void {
    this.#spend(folder.children.size);
    const kept = written.get(this.#way === 'vfs' ? path : folder);
    for (const [name, child] of folder.children) {
      if (!kept?.has(name)) folder.children.delete(name);
      else if (child.type === 'tree') this.#empty(child, `${path}${name}/`, written);
    }
  }

  #isSymlink(path: readonly string[]): boolean {
    const parent = this.#walk(this.root, path.slice(0, -1), 'read');
    return parent?.type === 'tree' && parent.children.get(path.at(-1) ?? '')?.type === 'symlink';
  }

  #addFolder(parent: Folder, name: string): Folder {
    this.#spend(FOLDER_WORK);
    const folder = newFolder();
    parent.children.set(name, folder);
    return folder;
  }

  /** Follows a path, and every symlink on it. To `write`, missing folders are made. */
  #walk(root: Folder, path: readonly string[], purpose: 'read' | 'write' | 'link'): Node | undefined {
    const ahead = path.toReversed();
    const parents: Folder[] = [];
    let here: Node | undefined = root;
    let links = 0;
    for (let name = ahead.pop(); name !== undefined; name = ahead.pop()) {
      this.#spend(1);
      if (here?.type !== 'tree') return undefined;
      if (name === '' || name === '.') continue;
      if (name === '..') {
        here = parents.pop() ?? root;
        continue;
      }
      const child: Node | undefined = here.children.get(name);
      if (child?.type === 'symlink') {
        if (++links > MAX_LINKS) return undefined;
        if (purpose !== 'read') refuseDetour(child);
        this.#spend(child.target.length);
        ahead.push(...child.target.split('/').reverse());
        if (child.target.startsWith('/')) [here, parents.length] = [root, 0];
        continue;
      }
      if (parents.push(here) > MAX_DEPTH) throw new AmbiguityError('its folders are nested too deeply to follow');
      const isAbsent: boolean = child === undefined || child.type === 'whiteout';
      here = purpose === 'write' && isAbsent ? this.#addFolder(here, name) : child;
    }
    return here;
  }
}

/** containerd shortens `a/..` as text, while Docker and podman ask the kernel, which first follows `a` if it is a link. */
function refuseDetour(link: Entry): void {
  const names = link.target.split('/').filter((name) => name !== '' && name !== '.');
  if (names.some((name, at) => name === '..' && at > 0 && names[at - 1] !== '..')) {
    throw new AmbiguityError(`runtimes differ on where the link ${shownPath(link.path)} leads`);
  }
}

function stack(lower: Folder, upper: Folder): void {
  for (const [name, node] of upper.children) {
    if (node.type === 'whiteout') lower.children.delete(name);
    else if (node.type !== 'tree') lower.children.set(name, node);
    else {
      const below = lower.children.get(name);
      const merged = below?.type === 'tree' && !node.opaque ? below : newFolder();
      lower.children.set(name, merged);
      stack(merged, node);
    }
  }
}
