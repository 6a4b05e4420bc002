// Verifies a proof with the checker's keys, and nothing else: no database and no network.

import type { KeyObject } from 'node:crypto';
import {
  ContentError,
  type Descriptor,
  type Digest,
  digestOf,
  formatImage,
  formatPlatform,
  type ImageName,
  isListedAsAttestation,
  parseManifest,
  type VerifierKey,
} from '@hermes/core';
import { hashOfEntry } from '@hermes/db';
import { type EntryEvent, readEntry } from './entry.ts';
import { VerificationError } from './errors.ts';
import { isIncluded, leafOfEntry } from './merkle.ts';
import { type Checkpoint, findCosignature, openCheckpoint, signatureBy } from './note.ts';
import type { Proof, ProvenEntry } from './proof-file.ts';
import { type Anchoring, verifyReceipt } from './rekor.ts';

export interface ProofTrust {
  readonly key: VerifierKey;
  readonly witnesses: readonly VerifierKey[];
  /** How many of them must have cosigned. */
  readonly quorum: number;
  /** With it, a receipt is required. */
  readonly rekorKey: KeyObject | null;
}

/** An approval or a pin, as the record has it. */
export interface Fact extends EntryEvent {
  readonly position: number;
}

export interface Pin extends Fact {
  /** The entry that pinned the tag to something else. */
  readonly move: Fact | null;
}

export interface CheckedProof {
  readonly digest: Digest;
  readonly origin: string;
  readonly size: number;
  readonly approvals: readonly Fact[];
  readonly pins: readonly Pin[];
  /** What the index also lists, for which the proof has no approval. */
  readonly unproven: readonly { readonly digest: string; readonly platform: string | null }[];
  /** The digest is an index that no pin vouches for, and a runtime could pick an entry of it that has no approval. */
  readonly partial: boolean;
  readonly cosignatures: readonly { readonly name: string; readonly time: Date }[];
  readonly anchor: Anchoring | null;
  /** What the file holds that the checker gave no key for. */
  readonly unchecked: { readonly cosignatures: number; readonly rekor: boolean };
}

/** Throws a `VerificationError` unless all of it holds. */
export function checkProof(proof: Proof, { key, witnesses, quorum, rekorKey }: ProofTrust): CheckedProof {
  const checkpoint = openCheckpoint(proof.checkpoint, key);
  const cosignatures = checkCosignatures(checkpoint, witnesses, quorum);
  if (rekorKey !== null && proof.rekor === null) throw new VerificationError('it has no receipt from Rekor');
  const anchor = rekorKey && proof.rekor && verifyReceipt(proof.rekor, checkpoint.text, rekorKey);

  const facts = proof.entries.map((entry) => factOf(entry, checkpoint));
  const approvals = facts.filter(({ type }) => type === 'approve');
  const pins = pinsAmong(facts, proof.digest);
  const listed = listedBelow(proof);
  const isPlatform = (digest: string | null): boolean =>
    digest === proof.digest || listed.some((each) => each.digest === digest);
  const stray = approvals.find(({ image }) => !isPlatform(image.digest));
  if (stray !== undefined) throw new VerificationError(`entry ${stray.position} is not about ${proof.digest}`);
  if (approvals.length === 0) throw new VerificationError('it shows no approval');

  // Anyone can write an index around an approved image. Only one that hermes pinned is believed about its attestations.
  const unapproved = listed.filter((entry) => !approvals.some(({ image }) => image.digest === entry.digest));
  const unproven = unapproved
    .filter((entry) => !(pins.length > 0 && entry.isAttestation))
    .map(({ digest, platform }) => ({ digest, platform }));
  const partial = pins.length === 0 && unapproved.some(({ isAttestation }) => !isAttestation);
  const unchecked = {
    cosignatures: checkpoint.signatures.length - 1 - cosignatures.length,
    rekor: proof.rekor !== null && anchor === null,
  };
  const { origin, size } = checkpoint;
  return { digest: proof.digest, origin, size, approvals, pins, unproven, partial, cosignatures, anchor, unchecked };
}

/** Throws unless the proof is one of this image. A pin that has moved on counts only where the digest is named too. */
export function requireImage({ digest, approvals, pins, partial }: CheckedProof, image: ImageName): void {
  if (image.tag !== null) {
    const pin = pins.find((each) => tagOf(each.image) === tagOf(image));
    if (pin === undefined) throw new VerificationError(`it shows no pin of ${tagOf(image)}`);
    if (pin.move !== null && image.digest === null) {
      throw new VerificationError(`it shows that ${tagOf(image)} has moved on to ${pin.move.image.digest}`);
    }
  }
  if (image.digest === null || approvals.some((approval) => approval.image.digest === image.digest)) return;
  if (image.digest !== digest) throw new VerificationError(`it shows no approval of ${image.digest}`);
  if (partial) {
    throw new VerificationError(
      `it shows neither a pin of the index ${digest} nor an approval of all its platforms: name the digest of one platform`,
    );
  }
}

function tagOf(image: ImageName): string {
  return formatImage({ ...image, digest: null });
}

function pinsAmong(facts: readonly Fact[], digest: Digest): Pin[] {
  const all = facts.filter(({ type }) => type === 'pin');
  const [own, others] = [
    all.filter(({ image }) => image.digest === digest),
    all.filter(({ image }) => image.digest !== digest),
  ];
  const moves = new Map(others.map((move) => [tagOf(move.image), move]));
  const pins = own.map((pin) => {
    const move = moves.get(tagOf(pin.image));
    return { ...pin, move: move !== undefined && move.position > pin.position ? move : null };
  });
  const used = new Set(pins.map(({ move }) => move));
  const stray = others.find((each) => !used.has(each));
  if (stray !== undefined) throw new VerificationError(`entry ${stray.position} is not about ${digest}`);
  return pins;
}

function checkCosignatures(
  { text, signatures }: Checkpoint,
  witnesses: readonly VerifierKey[],
  quorum: number,
): CheckedProof['cosignatures'] {
  const present = witnesses.filter((key) => signatureBy(key, signatures) !== undefined);
  if (present.length < quorum) {
    const missing = witnesses.filter((key) => !present.includes(key)).map(({ name }) => name);
    throw new VerificationError(`its checkpoint is not cosigned by ${missing.join(', ')}`);
  }
  return present.map((key) => {
    const cosignature = findCosignature(key, text, signatures);
    if (cosignature === null) throw new VerificationError(`the cosignature of ${key.name} does not verify`);
    return { name: key.name, time: cosignature.time };
  });
}

function factOf({ position, previous, text, inclusion }: ProvenEntry, checkpoint: Checkpoint): Fact {
  const nodes = inclusion.map((node) => Buffer.from(node, 'base64'));
  // The two are hashed as one text, so a looser `previous` could swallow the start of the entry.
  const isLinked = position === 1 ? previous === '' : /^[0-9a-f]{64}$/.test(previous);
  if (!isLinked || !isIncluded(leafOfEntry(hashOfEntry(previous, text)), position - 1, nodes, checkpoint)) {
    throw new VerificationError(`entry ${position} is not in the checkpoint's tree`);
  }
  const event = readEntry(text);
  if ((event.type !== 'approve' && event.type !== 'pin') || Number.isNaN(event.time.getTime())) {
    throw new VerificationError(`entry ${position} is neither an approval nor a pin`);
  }
  return { ...event, position };
}

interface Listed {
  readonly digest: string;
  readonly platform: string | null;
  readonly isAttestation: boolean;
}

/** All that the digest's index lists, however deeply, but for the indexes that the proof holds. */
function listedBelow({ digest: root, indexes }: Proof): Listed[] {
  const bodies = new Map<string, Buffer>();
  for (const body of indexes.map((text) => Buffer.from(text, 'base64'))) {
    bodies.set(digestOf(body), body).set(digestOf(body, 'sha512'), body);
  }
  const listed: Listed[] = [];
  // A set visits what is added to it meanwhile.
  const reached = new Set<string>(bodies.has(root) ? [root] : []);
  for (const digest of reached) {
    const { entries, others } = readIndex(bodies.get(digest) as Buffer);
    listed.push(...others.map((other) => ({ digest: other, platform: null, isAttestation: false })));
    for (const entry of entries) {
      const platform = entry.platform && formatPlatform(entry.platform);
      if (bodies.has(entry.digest)) reached.add(entry.digest);
      else listed.push({ digest: entry.digest, platform, isAttestation: isListedAsAttestation(entry) });
    }
  }
  if (reached.size !== indexes.length) throw new VerificationError(`it holds an index that is no part of ${root}`);
  return listed;
}

function readIndex(body: Buffer): { entries: readonly Descriptor[]; others: string[] } {
  try {
    const manifest = parseManifest(body);
    if (manifest.kind === 'index') {
      return { entries: manifest.entries, others: (manifest.unusable ?? []).map(({ digest }) => digest) };
    }
  } catch (error) {
    if (!(error instanceof ContentError)) throw error;
  }
  throw new VerificationError('one of its indexes is not an index');
}
