// The file that `hermes audit prove` writes.

import { hash } from 'node:crypto';
import { type Digest, isDigest, isObject, type JsonObject, objectOf } from '@hermes/core';
import { VerificationError } from './errors.ts';

const FORMAT = 'hermes-proof/1';

export interface ProvenEntry {
  readonly position: number;
  /** The hash of the entry before it in the chain. */
  readonly previous: string;
  /** The text that its own hash covers. */
  readonly text: string;
  /** The inclusion proof, in base64. */
  readonly inclusion: readonly string[];
}

export interface Proof {
  readonly digest: Digest;
  /** In base64: the indexes that lead from the digest to its platforms. */
  readonly indexes: readonly string[];
  readonly entries: readonly ProvenEntry[];
  /** A signed note, with its cosignatures. */
  readonly checkpoint: string;
  readonly rekor: JsonObject | null;
}

/** The checksum finds damage to the parts that a checker has no key for. It proves nothing. */
export function formatProof({ digest, indexes, entries, checkpoint, rekor }: Proof): string {
  const listed = entries.map(({ position, previous, text, inclusion }) => ({ position, previous, text, inclusion }));
  const fields = { format: FORMAT, digest, indexes, entries: listed, checkpoint, rekor };
  const json = JSON.stringify({ ...fields, checksum: hash('sha256', JSON.stringify(fields)) }, null, 2);
  // ASCII, so that it is safe on a terminal and has one spelling.
  return `${json.replace(/[\u007f-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`)}\n`;
}

/** Takes only the very bytes that `formatProof` writes. */
export function parseProof(bytes: Buffer): Proof {
  const { format, digest, indexes, entries, checkpoint, rekor } = parseJson(bytes);
  if (format !== FORMAT) throw new VerificationError(`it is not a proof of the format ${FORMAT}`);
  if (
    typeof digest === 'string' &&
    isDigest(digest) &&
    isTexts(indexes) &&
    Array.isArray(entries) &&
    entries.every(isEntry) &&
    typeof checkpoint === 'string' &&
    (rekor === null || isObject(rekor))
  ) {
    const proof = { digest, indexes, entries, checkpoint, rekor };
    if (isWrittenAs(proof, bytes)) return proof;
  }
  throw new VerificationError('it was changed after it was written');
}

function isWrittenAs(proof: Proof, bytes: Buffer): boolean {
  try {
    return bytes.equals(Buffer.from(formatProof(proof)));
  } catch {
    // It is nested too deeply to write.
    return false;
  }
}

function parseJson(bytes: Buffer): JsonObject {
  try {
    return objectOf(JSON.parse(bytes.toString()));
  } catch {
    throw new VerificationError('it is not JSON');
  }
}

function isEntry(value: unknown): value is ProvenEntry {
  const { position, previous, text, inclusion } = objectOf(value);
  return (
    Number.isSafeInteger(position) && typeof previous === 'string' && typeof text === 'string' && isTexts(inclusion)
  );
}

function isTexts(value: unknown): value is string[] {
  return Array.isArray(value) && value.every((each) => typeof each === 'string');
}
