import {
  type Db,
  inLedgerSnapshot,
  loadEntryHashes,
  loadLedgerSize,
  loadSubtrees,
  mayStoreSubtrees,
  storeSubtree,
} from '@hermes/db';
import { VerificationError } from './errors.ts';
import { consistencyPath, inclusionPath, leafOfEntry, middleOf, nodeHash, type Range, rootOf } from './merkle.ts';

/** Part of the stored format. */
const SUBTREE_SIZE = 1024;

/** The tree over the chain. It takes the stored subtrees on trust, so it serves to sign and to prove, and not to audit. */
export class Tree {
  readonly size: number;
  readonly #db: Db;
  readonly #subtrees: Map<number, Buffer>;
  readonly #leaves = new Map<number, Buffer[]>();

  constructor(db: Db, size: number, subtrees: Map<number, Buffer>) {
    this.#db = db;
    this.size = size;
    this.#subtrees = subtrees;
  }

  root(size: number = this.size): Promise<Buffer> {
    return this.#node([0, size]);
  }

  inclusionProof(position: number, size: number): Promise<Buffer[]> {
    return this.#nodes(inclusionPath(position - 1, size));
  }

  consistencyProof(oldSize: number, size: number): Promise<Buffer[]> {
    return this.#nodes(consistencyPath(oldSize, size));
  }

  async #nodes(path: readonly Range[]): Promise<Buffer[]> {
    const nodes: Buffer[] = [];
    for (const range of path) nodes.push(await this.#node(range));
    return nodes;
  }

  async #node([start, end]: Range): Promise<Buffer> {
    if (end - start > SUBTREE_SIZE) {
      const middle = middleOf([start, end]);
      return nodeHash(await this.#node([start, middle]), await this.#node([middle, end]));
    }
    if (end - start === SUBTREE_SIZE) {
      const root = this.#subtrees.get(end) ?? rootOf((await loadRun(this.#db, start, end)).map(leafOfEntry));
      this.#subtrees.set(end, root);
      return root;
    }
    const first = start - (start % SUBTREE_SIZE);
    const leaves =
      this.#leaves.get(first) ??
      (await loadRun(this.#db, first, Math.min(first + SUBTREE_SIZE, this.size))).map(leafOfEntry);
    this.#leaves.set(first, leaves);
    return rootOf(leaves.slice(start - first, end - first));
  }
}

/** Runs `work` on the tree of one snapshot. Nothing here takes a lock that a verdict waits for. */
export async function withTree<Result>(db: Db, work: (tree: Tree, tx: Db) => Promise<Result>): Promise<Result> {
  if (await mayStoreSubtrees(db)) await storeMissingSubtrees(db);
  return inLedgerSnapshot(db, async (tx) => work(new Tree(tx, await loadLedgerSize(tx), await loadSubtrees(tx)), tx));
}

/** Each is stored by itself, so a first build that is broken off goes on where it stopped. */
async function storeMissingSubtrees(db: Db): Promise<void> {
  const [size, stored] = [await loadLedgerSize(db), await loadSubtrees(db)];
  for (let end = SUBTREE_SIZE; end <= size; end += SUBTREE_SIZE) {
    if (stored.has(end)) continue;
    const hashes = await loadRun(db, end - SUBTREE_SIZE, end);
    await storeSubtree(db, end, hashes.at(-1) as string, rootOf(hashes.map(leafOfEntry)));
  }
}

async function loadRun(db: Db, start: number, end: number): Promise<string[]> {
  const hashes = await loadEntryHashes(db, start, end);
  if (hashes.length === end - start) return hashes;
  throw new VerificationError(`some of the entries ${start + 1} to ${end} are missing. See: hermes audit verify`);
}
