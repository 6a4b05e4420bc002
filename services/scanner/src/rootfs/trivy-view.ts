import { posix } from 'node:path';
import { AmbiguityError, budget, shownPath } from './ambiguity.ts';
import { EXECUTABLE, kindsOf } from './package-files.ts';
import { OPAQUE, splitPath, WHITEOUT } from './paths.ts';
import type { Entry } from './tar-index.ts';

/** A file's content, at a path where trivy reads it. */
export interface PackageFile {
  readonly path: string;
  readonly content: Entry;
  readonly kinds: readonly string[];
}

/** What trivy keeps for a path. It is `uncertain` if that may be the packages of other content. */
interface Kept extends PackageFile {
  readonly uncertain: boolean;
}

interface Branch {
  file?: Kept;
  children?: Map<string, Branch>;
}

const MAX_BRANCHES = 3_000_000;

/**
 * The files whose packages trivy would report. It reads the regular files of each layer under their names as written,
 * and knows nothing of links. It applies all of a layer's whiteouts before that layer's files, and nothing else removes one.
 */
export class TrivyView {
  readonly #root: Branch = {};
  readonly #spend = budget(MAX_BRANCHES, 'it has too many package files to follow');

  /**
   * Yields after each entry, and returns the package files that the layer overwrites. trivy keeps their old packages if
   * it cannot parse the new content, so the caller must white them out first, unless it says that it `canClear` nothing.
   */
  *apply(entries: readonly Entry[], canClear: boolean): Generator<void, string[]> {
    const files = new Map<string, Kept>();
    for (const entry of entries) {
      yield;
      const { folders, name } = splitPath(entry.path);
      refuseOddName(entry, folders, name);
      // trivy keeps such a file apart, under "..", where a runtime puts it in the root.
      if (entry.path.includes('..') && /^\.\.(?:\/|$)/.test(posix.normalize(entry.path))) continue;
      if (name === OPAQUE) this.remove(folders.join('/'));
      else if (name.startsWith(WHITEOUT)) this.remove([...folders, name.slice(WHITEOUT.length)].join('/'));
      else if (entry.type === 'file') {
        const path = [...folders, name].join('/');
        const kinds = kindsOf(path, entry.executable);
        if (kinds.length > 0) files.set(path, { path, content: entry, kinds, uncertain: files.has(path) });
      }
    }
    const overwritten: string[] = [];
    for (const file of files.values()) {
      const replaces = declaresPackages(file) && this.at(file.path) !== undefined;
      if (replaces && canClear) {
        overwritten.push(file.path);
        // The whiteout also takes what an older folder of this name held, but not the files of this layer.
        this.remove(file.path);
      }
      if (replaces && !canClear) files.set(file.path, { ...file, uncertain: true });
    }
    for (const file of files.values()) this.add(file, file.uncertain);
    return overwritten;
  }

  at(path: string): PackageFile | undefined {
    return this.#branch(path.split('/'))?.file;
  }

  add(file: PackageFile, uncertain = false): void {
    let branch = this.#root;
    for (const name of file.path.split('/')) {
      branch.children ??= new Map();
      let child = branch.children.get(name);
      if (child === undefined) {
        this.#spend(1);
        child = {};
        branch.children.set(name, child);
      }
      branch = child;
    }
    branch.file = { ...file, uncertain };
  }

  /** Removes the file at a path, and all below it. The root cannot be removed. */
  remove(path: string): void {
    const { folders, name } = splitPath(path);
    this.#branch(folders)?.children?.delete(name);
  }

  files(): Kept[] {
    const branches = [this.#root];
    for (const branch of branches) for (const child of branch.children?.values() ?? []) branches.push(child);
    return branches.flatMap((branch) => branch.file ?? []);
  }

  #branch(names: readonly string[]): Branch | undefined {
    return names.reduce<Branch | undefined>((branch, name) => branch?.children?.get(name), this.#root);
  }
}

/**
 * Whether trivy should forget it once the node no longer has it. Executables are replaced by the hundred, and one that
 * lingers only adds findings. No whiteout makes trivy forget a release file.
 */
export function declaresPackages({ kinds }: PackageFile): boolean {
  return kinds.some((kind) => kind !== EXECUTABLE && kind !== 'release');
}

/** trivy keeps a file's packages under "PATH/type:TYPE", where such an entry could replace or remove them. */
function refuseOddName(entry: Entry, folders: readonly string[], name: string): void {
  const isReserved = entry.path.includes('type:') && [...folders, name].some((part) => /^(?:\.wh\.)?type:/.test(part));
  if (isReserved || /^\.wh\.\.{0,2}$/.test(name)) {
    throw new AmbiguityError(`trivy would read the name ${shownPath(entry.path)} otherwise than a runtime`);
  }
}
