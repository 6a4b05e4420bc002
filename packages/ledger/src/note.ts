// Signed notes, checkpoints and cosignatures: c2sp.org/signed-note, c2sp.org/tlog-checkpoint and c2sp.org/tlog-cosignature.

import { createPublicKey, type KeyObject, sign, verify } from 'node:crypto';
import type { VerifierKey } from '@hermes/core';
import { VerificationError } from './errors.ts';
import type { Signer } from './keys.ts';

export interface Signature {
  readonly name: string;
  readonly id: string;
  readonly bytes: Buffer;
  /** With its line break. */
  readonly line: string;
}

export interface Checkpoint {
  readonly origin: string;
  readonly size: number;
  readonly root: Buffer;
  /** What is signed. */
  readonly text: string;
  readonly signatures: readonly Signature[];
  /** All of it. */
  readonly note: string;
}

const MAX_SIGNATURES = 100;
const CHECKPOINT = /^(([^\n]+)\n(0|[1-9]\d{0,14})\n([A-Za-z0-9+/]{43}=)\n(?:[^\n]+\n)*)\n(.+)$/s;

/** Null unless it is base64 in its one proper spelling. */
export function decodeBase64(text: string): Buffer | null {
  const bytes = Buffer.from(text, 'base64');
  return bytes.toString('base64') === text ? bytes : null;
}

export function signCheckpoint({ key, privateKey }: Signer, size: number, root: Buffer): Checkpoint {
  const text = `${key.name}\n${size}\n${root.toString('base64')}\n`;
  const signature = Buffer.concat([Buffer.from(key.id, 'hex'), sign(null, Buffer.from(text), privateKey)]);
  return parseCheckpoint(`${text}\n— ${key.name} ${signature.toString('base64')}\n`);
}

/** It verifies no signature. */
export function parseCheckpoint(note: string): Checkpoint {
  const [, text = '', origin, size, encoded = '', lines = ''] = CHECKPOINT.exec(note) ?? [];
  const [root, signatures] = [decodeBase64(encoded), parseSignatures(lines)];
  if (origin === undefined || root === null || signatures === null) {
    throw new VerificationError('the checkpoint is not a signed note with an origin, a size and a root');
  }
  return { origin, size: Number(size), root, text, signatures, note };
}

/** Null unless all of it is signature lines. */
export function parseSignatures(lines: string): Signature[] | null {
  const signatures: Signature[] = [];
  for (const line of lines.split(/(?<=\n)/)) {
    const [, name, encoded = ''] = /^— ([^\s+]+) (\S+)\n$/.exec(line) ?? [];
    const bytes = decodeBase64(encoded);
    if (name === undefined || bytes === null || bytes.length <= 4 || signatures.length === MAX_SIGNATURES) return null;
    signatures.push({ name, id: bytes.toString('hex', 0, 4), bytes: bytes.subarray(4), line });
  }
  return signatures;
}

/** A checkpoint of the key's origin that the key has signed. */
export function openCheckpoint(note: string, key: VerifierKey): Checkpoint {
  const checkpoint = parseCheckpoint(note);
  if (checkpoint.origin !== key.name) {
    throw new VerificationError(`the checkpoint is of ${checkpoint.origin}, and the key is that of ${key.name}`);
  }
  const signature = signatureBy(key, checkpoint.signatures);
  if (signature === undefined || !verify(null, Buffer.from(checkpoint.text), publicKeyOf(key), signature.bytes)) {
    throw new VerificationError(
      `the checkpoint of ${checkpoint.size} entries is not signed by the key ${key.name}+${key.id}`,
    );
  }
  return checkpoint;
}

export interface Cosignature {
  readonly line: string;
  readonly time: Date;
}

/** The witness's cosignature of this text, if one that verifies is among the signatures. */
export function findCosignature(key: VerifierKey, text: string, signatures: readonly Signature[]): Cosignature | null {
  const signature = signatureBy(key, signatures);
  if (signature?.bytes.length !== 72) return null;
  const seconds = signature.bytes.readBigUInt64BE();
  const time = new Date(Number(seconds) * 1000);
  const message = Buffer.from(`cosignature/v1\ntime ${seconds}\n${text}`);
  const holds = !Number.isNaN(time.getTime()) && verify(null, message, publicKeyOf(key), signature.bytes.subarray(8));
  return holds ? { line: signature.line, time } : null;
}

export function signatureBy(key: VerifierKey, signatures: readonly Signature[]): Signature | undefined {
  return signatures.find(({ name, id }) => name === key.name && id === key.id);
}

function publicKeyOf(key: VerifierKey): KeyObject {
  return createPublicKey({ key: { kty: 'OKP', crv: 'Ed25519', x: key.publicKey }, format: 'jwk' });
}
