import { type Db, loadCheckpoint } from '@hermes/db';
import { VerificationError } from './errors.ts';
import { parseCheckpoint } from './note.ts';
import { type Tree, withTree } from './tree.ts';

export interface TreeHead {
  readonly size: number;
  /** In base64. */
  readonly root: string;
}

/** The size and root to sign now. */
export function loadTreeHead(db: Db, origin: string): Promise<TreeHead> {
  return withTree(db, async (tree, tx) => {
    await requireConsistent(tree, tx, origin);
    return { size: tree.size, root: (await tree.root()).toString('base64') };
  });
}

/** hermes signs no rival to a checkpoint that it knows of. */
export async function requireConsistent(tree: Tree, tx: Db, origin: string): Promise<void> {
  const last = await loadCheckpoint(tx, { origin });
  if (last === null) return;
  if (last.size <= tree.size && parseCheckpoint(last.note).root.equals(await tree.root(last.size))) return;
  throw new VerificationError(
    `the record does not begin with the ${last.size} entries of its last checkpoint, so no other is signed. See: hermes audit verify`,
  );
}
