// Anchors a checkpoint's text in Rekor as a `hashedrekord`: a hash, a signature and a public key.

import { createPublicKey, hash, type KeyObject, sign, verify } from 'node:crypto';
import { type JsonObject, objectOf, verifierKeyOf } from '@hermes/core';
import { UnavailableError, VerificationError } from './errors.ts';
import { isIncluded, leafHash } from './merkle.ts';
import { type Checkpoint, parseCheckpoint } from './note.ts';
import { describeAnswer, send } from './send.ts';

export interface Rekor {
  readonly url: string;
  readonly version: 1 | 2;
  readonly key: KeyObject;
}

/** What a receipt shows. Only version 1 signs a time. */
export interface Anchoring {
  readonly logIndex: number;
  readonly time: Date | null;
}

// Version 2 answers once it has published a checkpoint, for which it asks clients to allow 20 s.
const TIMEOUT_MS = 30_000;

/** Gives a verified receipt, which has the fields of Sigstore's `TransparencyLogEntry` that verifying needs. */
export async function anchor(
  rekor: Rekor,
  text: string,
  privateKey: KeyObject,
  signal: AbortSignal,
): Promise<Anchoring & { readonly receipt: JsonObject }> {
  const { url, version, key } = rekor;
  const body = JSON.stringify(proposedEntry(version, text, privateKey));
  const answer = await send(
    `${url}/api/v${version}/log/entries`,
    { type: 'application/json', body },
    TIMEOUT_MS,
    signal,
  );
  if (answer.status !== 201 && answer.status !== 200) {
    const hint = [404, 405, 501].includes(answer.status) ? ': check ledger.rekor.url and ledger.rekor.version' : '';
    throw new UnavailableError(`${describeAnswer(answer)}${hint}`);
  }
  const receipt = (version === 1 ? receiptOfV1 : receiptOfV2)(parseObject(answer.body));
  return { ...verifyReceipt(receipt, text, key), receipt };
}

function proposedEntry(version: 1 | 2, text: string, privateKey: KeyObject): object {
  const content = sign('sha256', Buffer.from(text), privateKey).toString('base64');
  const publicKey = createPublicKey(privateKey);
  if (version === 2) {
    const verifier = {
      publicKey: { rawBytes: derOf(publicKey).toString('base64') },
      keyDetails: 'PKIX_ECDSA_P256_SHA_256',
    };
    return { hashedRekordRequestV002: { digest: hash('sha256', text, 'base64'), signature: { content, verifier } } };
  }
  const pem = Buffer.from(publicKey.export({ type: 'spki', format: 'pem' }));
  const spec = {
    data: { hash: { algorithm: 'sha256', value: hash('sha256', text) } },
    signature: { content, publicKey: { content: pem.toString('base64') } },
  };
  return { apiVersion: '0.0.1', kind: 'hashedrekord', spec };
}

function receiptOfV1(answer: JsonObject): JsonObject {
  const entry = objectOf(Object.values(answer)[0]);
  const { inclusionProof, signedEntryTimestamp } = objectOf(entry.verification);
  const { logIndex, hashes, checkpoint } = objectOf(inclusionProof);
  return {
    logIndex: String(entry.logIndex),
    integratedTime: String(entry.integratedTime),
    canonicalizedBody: entry.body,
    inclusionPromise: { signedEntryTimestamp },
    inclusionProof: {
      logIndex: String(logIndex),
      hashes: listOf(hashes).map((node) => Buffer.from(String(node), 'hex').toString('base64')),
      checkpoint: { envelope: checkpoint },
    },
  };
}

function receiptOfV2({ logIndex = '0', canonicalizedBody, inclusionProof }: JsonObject): JsonObject {
  const { hashes, checkpoint } = objectOf(inclusionProof);
  return {
    logIndex: String(logIndex),
    canonicalizedBody,
    inclusionProof: {
      logIndex: String(logIndex),
      hashes: listOf(hashes),
      checkpoint: { envelope: objectOf(checkpoint).envelope },
    },
  };
}

/** Throws unless the receipt shows that the log with this key holds the text's hash. */
export function verifyReceipt(receipt: JsonObject, text: string, key: KeyObject): Anchoring {
  const invalid = (why: string): Error => new VerificationError(`Rekor's receipt ${why}`);
  const proof = objectOf(receipt.inclusionProof);
  const { envelope } = objectOf(proof.checkpoint);
  const [logIndex, indexInShard] = [numberOf(receipt.logIndex), numberOf(proof.logIndex)];
  if (typeof envelope !== 'string' || logIndex === null || indexInShard === null)
    throw invalid('has no inclusion proof');
  const body = bytesOf(receipt.canonicalizedBody);
  if (!isEntryOf(parseObject(body.toString()), text)) throw invalid('is for something other than this checkpoint');
  const checkpoint = parseCheckpoint(envelope);
  if (!isSignedByLog(checkpoint, key)) throw invalid("is not signed by the log's key");
  if (!isIncluded(leafHash(body), indexInShard, listOf(proof.hashes).map(bytesOf), checkpoint)) {
    throw invalid('has an inclusion proof that does not hold');
  }
  if (receipt.inclusionPromise === undefined && logIndex === indexInShard) return { logIndex, time: null };

  // Version 1 counts over all its shards, and only this signature covers that number.
  const integratedTime = numberOf(receipt.integratedTime);
  const promised = JSON.stringify({
    body: receipt.canonicalizedBody,
    integratedTime,
    logID: hash('sha256', derOf(key)),
    logIndex,
  });
  if (
    integratedTime === null ||
    !holds(key, promised, bytesOf(objectOf(receipt.inclusionPromise).signedEntryTimestamp))
  ) {
    throw invalid('has an index or a time that the log did not sign');
  }
  return { logIndex, time: new Date(integratedTime * 1000) };
}

function isEntryOf({ kind, apiVersion, spec }: JsonObject, text: string): boolean {
  if (kind !== 'hashedrekord') return false;
  if (apiVersion === '0.0.1') {
    const { algorithm, value } = objectOf(objectOf(objectOf(spec).data).hash);
    return algorithm === 'sha256' && value === hash('sha256', text);
  }
  const { algorithm, digest } = objectOf(objectOf(objectOf(spec).hashedRekordV002).data);
  return apiVersion === '0.0.2' && algorithm === 'SHA2_256' && digest === hash('sha256', text, 'base64');
}

/** A key's id is the hash of its DER, but for an Ed25519 key of version 2, which has that of a signed note. */
function isSignedByLog({ text, signatures }: Checkpoint, key: KeyObject): boolean {
  const der = derOf(key);
  return signatures.some(
    ({ name, id, bytes }) =>
      [hash('sha256', der).slice(0, 8), verifierKeyOf(name, 'log', der.subarray(-32)).id].includes(id) &&
      holds(key, text, bytes),
  );
}

function holds(key: KeyObject, message: string, signature: Buffer): boolean {
  return verify(key.asymmetricKeyType === 'ed25519' ? null : 'sha256', Buffer.from(message), key, signature);
}

function derOf(key: KeyObject): Buffer {
  return key.export({ type: 'spki', format: 'der' });
}

function numberOf(value: unknown): number | null {
  return typeof value === 'string' && /^(0|[1-9]\d{0,14})$/.test(value) ? Number(value) : null;
}

function bytesOf(value: unknown): Buffer {
  return Buffer.from(typeof value === 'string' ? value : '', 'base64');
}

function listOf(value: unknown): unknown[] {
  return Array.isArray(value) ? value : [];
}

function parseObject(text: string): JsonObject {
  try {
    return objectOf(JSON.parse(text));
  } catch {
    return {};
  }
}
