import { type Digest, formatImage, HermesError, type ImageName, isApproved, parseManifest } from '@hermes/core';
import {
  type Db,
  hashOfEntry,
  type LedgerEntry,
  loadApprovalEntries,
  loadCoveringCheckpoint,
  loadIndexBodies,
  loadOrigins,
  loadPinEntries,
  loadVersionAt,
} from '@hermes/db';
import { findImage, platformsSeenAt } from '@hermes/review';
import { readEntry } from './entry.ts';
import { VerificationError } from './errors.ts';
import { requireConsistent, type TreeHead } from './head.ts';
import { parseCheckpoint } from './note.ts';
import type { Proof } from './proof-file.ts';
import { withTree } from './tree.ts';

/** A proof, for which the caller must sign the tree's head if no stored checkpoint covers its entries yet. */
export interface ProofDraft extends Omit<Proof, 'checkpoint'> {
  readonly checkpoint: string | null;
  readonly head: TreeHead;
}

export interface ProofOptions {
  /** By default, the one that workers use. */
  readonly origin?: string | undefined;
  /** An approval may have been given under any name. Entries of a name that this refuses are left out. */
  readonly maySee?: (name: ImageName) => boolean;
}

/** Proves the approvals that stand now, and the pin, also one that has moved on. */
export function draftProof(db: Db, name: ImageName, options: ProofOptions = {}): Promise<ProofDraft> {
  const isVisible = ({ text }: LedgerEntry): boolean => options.maySee?.(readEntry(text).image) ?? true;
  return withTree(db, async (tree, tx) => {
    const image = await findImage(tx, name);
    // A digest is found whichever repository it was seen in.
    if (
      image === null ||
      (image.kind === 'resolved' && (await platformsSeenAt(tx, name, [image.current])).length === 0)
    ) {
      throw new HermesError(`hermes does not know ${formatImage(name)}`);
    }
    // An approval rule may hold an approved digest back in this repository.
    const version = image.kind === 'stub' ? null : await loadVersionAt(tx, name, image.current.digest);
    const platforms = version?.standings ?? [];
    const approved = platforms.filter((each) => isApproved(each, Date.now())).map(({ digest }) => digest);
    const approvals = await loadApprovalEntries(tx, approved);
    if (image.kind === 'stub' || approvals.length === 0) {
      throw new HermesError(`${formatImage(name)} is not approved, so there is nothing to prove`);
    }
    const { digest } = image.current;
    if (!approvals.some(isVisible)) {
      throw new HermesError(`${formatImage(name)} was approved under a name that this token does not cover`);
    }
    const pins = await loadPinEntries(tx, image.name, digest);
    const entries = [...approvals, ...pins].filter(isVisible).sort((a, b) => a.position - b.position);

    const origin = options.origin ?? (await loadOrigins(tx))[0] ?? '';
    await requireConsistent(tree, tx, origin);
    const stored = await loadCoveringCheckpoint(tx, origin, entries.at(-1)?.position ?? 0);
    const size = stored === null ? tree.size : parseCheckpoint(stored.note).size;
    const proven = [];
    for (const { position, previous, text, hash } of entries) {
      if (hashOfEntry(previous, text) !== hash) {
        throw new VerificationError(`entry ${position} does not match its hash. See: hermes audit verify`);
      }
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
