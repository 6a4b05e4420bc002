import { setImmediate } from 'node:timers/promises';
import { AmbiguityError, budget, shownPath } from './ambiguity.ts';
import { FIXED_PATHS, kindsOf, PACKAGE_FOLDER } from './package-files.ts';
import { OPAQUE, splitPath } from './paths.ts';
import type { Entry } from './tar-index.ts';
import { declaresPackages, type PackageFile, TrivyView } from './trivy-view.ts';
import { FileSystem, type Folder, type Node } from './unpack.ts';

/** What makes trivy's view of an image agree with a node's. */
export interface Corrections {
  /** The paths to white out before each layer, and lastly after all of them. */
  readonly removals: readonly (readonly string[])[];
  /** The files to show to trivy on top. */
  readonly copies: readonly PackageFile[];
  /** What the runtimes unpack, in each of their ways. */
  readonly nodes: readonly FileSystem[];
}

const MAX_PACKAGE_FILES = 2_000_000;
const STEPS_BETWEEN_PAUSES = 2000;

/** Works from the layers' lists of entries alone. Throws `AmbiguityError` where it cannot tell. */
export async function planCorrections(
  layers: readonly (readonly Entry[])[],
  signal: AbortSignal,
): Promise<Corrections> {
  const steps = plan(layers);
  for (let count = 1; ; count++) {
    const step = steps.next();
    if (step.done) return step.value;
    // A large image takes seconds, in which the worker must keep up its heartbeat.
    if (count % STEPS_BETWEEN_PAUSES === 0) await setImmediate(null, { signal });
  }
}

function* plan(layers: readonly (readonly Entry[])[]): Generator<void, Corrections> {
  const nodes = [new FileSystem('overlay'), new FileSystem('native')];
  if (layers.some((entries) => entries.some(({ path }) => path.includes(OPAQUE)))) nodes.push(new FileSystem('vfs'));
  const trivy = new TrivyView();
  const removals: string[][] = [];
  for (const [position, entries] of layers.entries()) {
    // trivy takes Red Hat's content sets for the first layer from the second, so nothing may come between those two.
    removals.push(yield* trivy.apply(entries, position !== 1 || !entries.some(isBuildInfo)));
    for (const node of nodes) yield* node.apply(entries);
  }
  const wanted: PackageFile[] = [];
  for (const node of nodes) yield* listPackageFiles(node, wanted);

  const present = new Set(wanted.map((file) => file.content));
  const stale = trivy
    .files()
    .filter((file) => declaresPackages(file) && (file.uncertain || !present.has(file.content)));
  for (const { path } of stale) trivy.remove(path);
  removals.push(stale.map(({ path }) => path));
  return { removals, copies: missingFrom(trivy, wanted, present), nodes };
}

/** Content that trivy already reads in the same way under another name needs no copy. So most links need none. */
function missingFrom(trivy: TrivyView, wanted: readonly PackageFile[], present: ReadonlySet<Entry>): PackageFile[] {
  const read = new Map<Entry, readonly string[]>();
  const markRead = ({ content, kinds }: PackageFile): unknown =>
    read.set(content, [...(read.get(content) ?? []), ...kinds]);
  const certain = trivy.files().filter((file) => !file.uncertain && present.has(file.content));
  const taken = new Set(certain.map(({ path }) => path));
  certain.forEach(markRead);

  const copies: PackageFile[] = [];
  for (const file of wanted) {
    if (file.kinds.every((kind) => read.get(file.content)?.includes(kind))) continue;
    // Two runtimes can have different content at one path, and trivy keeps one for each path.
    const path = taken.has(file.path) ? `(other runtimes)/${file.path}` : file.path;
    const kinds = kindsOf(path, true);
    if (taken.has(path) || !file.kinds.every((kind) => kinds.includes(kind))) {
      throw new AmbiguityError(`runtimes differ on what ${shownPath(file.path)} holds`);
    }
    copies.push({ ...file, path });
    taken.add(path);
    markRead(file);
  }
  return copies;
}

/** Adds the files that trivy would read if it followed links: first under their own paths, then under linked ones. */
function* listPackageFiles(node: FileSystem, files: PackageFile[]): Generator<void> {
  // Many links to one large folder multiply its files.
  const spend = budget(MAX_PACKAGE_FILES, 'it has too many package files to follow');
  const add = (path: string, found: Node | undefined): void => {
    if (found?.type !== 'file') return;
    const kinds = kindsOf(path, node.isExecutable(found));
    if (kinds.length === 0) return;
    spend(1);
    files.push({ path, content: found, kinds });
  };
  const linked = [...FIXED_PATHS];
  const folders: [string, Folder][] = [['', node.root]];
  for (const [prefix, folder] of folders) {
    for (const [name, child] of folder.children) {
      yield;
      const path = prefix + name;
      if (child.type === 'tree') folders.push([`${path}/`, child]);
      else if (child.type !== 'symlink') add(path, child);
      else if (PACKAGE_FOLDER.test(path) || kindsOf(path, false).length > 0) linked.push(path);
    }
  }
  for (const path of linked) {
    yield;
    const found = node.find(path);
    add(path, found);
    if (found?.type !== 'tree' || !PACKAGE_FOLDER.test(path)) continue;
    for (const name of found.children.keys()) {
      yield;
      add(`${path}/${name}`, node.find(`${path}/${name}`));
    }
  }
}

function isBuildInfo(entry: Entry): boolean {
  return entry.type === 'file' && splitPath(entry.path).folders.includes('buildinfo');
}
