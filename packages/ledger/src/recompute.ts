import { hashOfEntry } from '@hermes/db';
import { EMPTY_ROOT, leafOfEntry, RunningRoot } from './merkle.ts';
import { ENTRIES_PER_PAGE, type RecordSource } from './source.ts';

export interface Recomputed {
  /** By size, for those of the wanted sizes that the entries reach. */
  readonly roots: ReadonlyMap<number, Buffer>;
  readonly size: number;
  readonly head: string | null;
  /** The position of the entry that has the wanted hash. */
  readonly foundAt: number | null;
  /** The first entry that is missing, or does not match its hash. */
  readonly brokenAt: number | null;
}

/** Builds the tree over the first `last` entries from the entries alone. */
export async function recompute(
  source: RecordSource,
  last: number,
  sizes: readonly number[],
  wanted: string | null = null,
): Promise<Recomputed> {
  const tree = new RunningRoot();
  const roots = new Map([[0, EMPTY_ROOT]]);
  let size = 0;
  let head: string | null = null;
  let foundAt: number | null = null;
  let brokenAt: number | null = null;
  for (let after = 0; after < last; after += ENTRIES_PER_PAGE) {
    const page = await source.entries(after, Math.min(after + ENTRIES_PER_PAGE, last));
    if (page.length === 0) break;
    for (const { position, hash, text } of page) {
      if (position !== ++size || hashOfEntry(head ?? '', text) !== hash) brokenAt ??= size;
      head = hash;
      if (hash === wanted) foundAt = size;
      tree.add(leafOfEntry(hash));
      if (sizes.includes(size)) roots.set(size, tree.root());
    }
  }
  return { roots, size, head, foundAt, brokenAt };
}
