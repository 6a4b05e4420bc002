import { type Digest, formatImage, HermesError, type ImageName, parseManifest } from '@hermes/core';
import {
  type Db,
  loadApprovalEntries,
  loadCoveringCheckpoint,
  loadIndexBodies,
  loadOrigins,
  loadPinEntries,
} from '@hermes/db';
import { findImage, platformsSeenAt } from '@hermes/review';
import type { TreeHead } from './head.ts';
import { requireConsistent } from './head.ts';
import { parseCheckpoint } from './note.ts';
import type { Proof } from './proof-file.ts';
import { withTree } from './tree.ts';

/** A proof, for which the caller must sign the tree's head if no stored checkpoint covers its entries yet. */
export interface ProofDraft extends Omit<Proof, 'checkpoint'> {
  readonly checkpoint: string | null;
  readonly head: TreeHead;
}

/** Proves the approvals and the pin that stand now. With no origin it takes the one that workers use. */
export function draftProof(db: Db, name: ImageName, givenOrigin: string | null): Promise<ProofDraft> {
  return withTree(db, async (tree, tx) => {
    const image = await findImage(tx, name);
    // A digest is found whichever repository it was seen in.
    if (
      image === null ||
      (image.kind === 'resolved' && (await platformsSeenAt(tx, name, [image.current])).length === 0)
    ) {
      throw new HermesError(`hermes does not know ${formatImage(name)}`);
    }
    const platforms = image.kind === 'stub' ? [] : image.current.platforms;
    const approved = platforms.filter(({ state }) => state === 'approved').map(({ digest }) => digest);
    const approvals = await loadApprovalEntries(tx, approved);
    if (image.kind === 'stub' || approvals.length === 0) {
      throw new HermesError(`${formatImage(name)} is not approved, so there is nothing to prove`);
    }
    const { digest } = image.current;
    const entries = [...approvals, ...(await loadPinEntries(tx, image.name, digest))].sort(
      (a, b) => a.position - b.position,
    );

    const origin = givenOrigin ?? (await loadOrigins(tx))[0] ?? '';
    await requireConsistent(tree, tx, origin);
    const stored = await loadCoveringCheckpoint(tx, origin, entries.at(-1)?.position ?? 0);
    const size = stored === null ? tree.size : parseCheckpoint(stored.note).size;
    const proven = [];
    for (const { position, previous, text } of entries) {
      const inclusion = (await tree.inclusionProof(position, size)).map((node) => node.toString('base64'));
      proven.push({ position, previous, text, inclusion });
    }
    return {
      digest,
      indexes: await loadIndexes(tx, digest),
      entries: proven,
      checkpoint: stored && [stored.note, ...Object.values(stored.cosignatures)].join(''),
      rekor: stored?.receipt ?? null,
      head: { size, root: (await tree.root(size)).toString('base64') },
    };
  });
}

async function loadIndexes(tx: Db, root: Digest): Promise<string[]> {
  const found = new Map<Digest, string>();
  for (let wanted = [root]; wanted.length > 0; ) {
    const indexes = await loadIndexBodies(tx, wanted);
    for (const { digest, body } of indexes) found.set(digest, body.toString('base64'));
    wanted = indexes
      .map(({ body }) => parseManifest(body))
      .flatMap((manifest) => (manifest.kind === 'index' ? manifest.entries : []))
      .map(({ digest }) => digest)
      .filter((digest) => !found.has(digest));
  }
  return [...found.values()];
}
