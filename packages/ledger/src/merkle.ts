// The Merkle tree of RFC 6962, section 2.1.

import { hash } from 'node:crypto';

/** The leaves from `start` up to, but without, `end`. */
export type Range = readonly [start: number, end: number];

const [LEAF, NODE] = [Buffer.of(0), Buffer.of(1)];
export const EMPTY_ROOT: Buffer = hash('sha256', '', 'buffer');

export function leafHash(data: Buffer): Buffer {
  return hash('sha256', Buffer.concat([LEAF, data]), 'buffer');
}

/** An entry's leaf holds the 32 bytes of its hash in the chain. */
export function leafOfEntry(chainHash: string): Buffer {
  return leafHash(Buffer.from(chainHash, 'hex'));
}

export function nodeHash(left: Buffer, right: Buffer): Buffer {
  return hash('sha256', Buffer.concat([NODE, left, right]), 'buffer');
}

/** Where a node of two or more leaves divides: after the largest power of two that is less than its size. */
export function middleOf([start, end]: Range): number {
  let left = 1;
  while (2 * left < end - start) left *= 2;
  return start + left;
}

/** The root of a growing tree, in memory for the logarithm of its size. */
export class RunningRoot {
  /** The roots of its full subtrees, the largest first. */
  readonly #peaks: Buffer[] = [];
  #size = 0;

  add(leaf: Buffer): void {
    let node = leaf;
    for (let count = ++this.#size; count % 2 === 0; count /= 2) node = nodeHash(this.#peaks.pop() as Buffer, node);
    this.#peaks.push(node);
  }

  root(): Buffer {
    return this.#size === 0 ? EMPTY_ROOT : this.#peaks.reduceRight((right, left) => nodeHash(left, right));
  }
}

export function rootOf(leaves: readonly Buffer[]): Buffer {
  const tree = new RunningRoot();
  for (const leaf of leaves) tree.add(leaf);
  return tree.root();
}

/** The nodes that prove a leaf to be in a tree, from the leaf upward. */
export function inclusionPath(index: number, size: number): Range[] {
  const path: Range[] = [];
  for (let [start, end] = [0, size]; end - start > 1; ) {
    const middle = middleOf([start, end]);
    path.unshift(index < middle ? [middle, end] : [start, middle]);
    [start, end] = index < middle ? [start, middle] : [middle, end];
  }
  return path;
}

/** The nodes that prove a tree to begin with an older one. */
export function consistencyPath(oldSize: number, size: number): Range[] {
  if (oldSize === 0) return [];
  const path: Range[] = [];
  let [start, end] = [0, size];
  while (end > oldSize) {
    const middle = middleOf([start, end]);
    path.unshift(oldSize <= middle ? [middle, end] : [start, middle]);
    [start, end] = oldSize <= middle ? [start, middle] : [middle, end];
  }
  return start === 0 ? path : [[start, end], ...path];
}

export function isIncluded(
  leaf: Buffer,
  index: number,
  proof: readonly Buffer[],
  { size, root }: { readonly size: number; readonly root: Buffer },
): boolean {
  if (!Number.isSafeInteger(index) || index < 0 || index >= size) return false;
  const path = inclusionPath(index, size);
  if (proof.length !== path.length || proof.some((node) => node.length !== root.length)) return false;
  return path
    .reduce((node, [start], step) => {
      const sibling = proof[step] as Buffer;
      return start > index ? nodeHash(node, sibling) : nodeHash(sibling, node);
    }, leaf)
    .equals(root);
}
