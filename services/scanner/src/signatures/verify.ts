import { type KeyObject, verify } from 'node:crypto';
import {
  type Annotations,
  type Digest,
  type Evidence,
  HermesError,
  isFrom,
  messageOf,
  parseOpenVex,
  printableLine,
  storable,
} from '@hermes/core';
import type { StoredSignature } from '@hermes/db';
import { type Bundle, bundleFromJSON } from '@sigstore/bundle';
import { type SignedEntity, type TrustMaterial, toSignedEntity, Verifier } from '@sigstore/verify';
import { claimsOf } from './certificate.ts';
import { hasOldLogEntry, legacyBundle } from './legacy.ts';
import { claimedSource, readInToto, readSimpleSigning, type Statement } from './statement.ts';
import type { Trust } from './trust.ts';

// The library compares each of them with every other.
const MOST_LOG_ENTRIES_AND_TIMESTAMPS = 16;

// By curve or type of key. cosign and key management services sign with these, and the library tries only SHA-256.
const OTHER_HASHES = new Map<string | undefined, (string | null)[]>([
  ['secp384r1', ['sha384']],
  ['secp521r1', ['sha512']],
  ['rsa', ['sha384', 'sha512']],
  ['ed25519', [null]],
]);

/** A bundle, or a layer under one of cosign's tags. */
export interface Offered {
  readonly source: StoredSignature['source'];
  readonly annotations: Annotations;
  readonly bytes: Buffer;
}

export type Outcome = Pick<StoredSignature, 'evidence' | 'fault' | 'vex'>;

export const OF_NO_INTEREST: Outcome = { evidence: null, fault: null, vex: null };

/** `digest` is the one that hermes computed. It throws only if the trusted root is needed and missing. */
export function verifySignature(trust: Trust, digest: Digest, offered: Offered): Outcome {
  let statement: Statement | undefined;
  try {
    const { source, annotations, bytes } = offered;
    const bundle = bundleFromJSON(
      source === 'referrers' ? JSON.parse(bytes.toString()) : legacyBundle(source, annotations, bytes),
    );
    statement = source === 'sig' ? readSimpleSigning(bytes) : readInToto(envelopeOf(bundle));
    const { kind } = statement;
    if (kind === null) return OF_NO_INTEREST;
    if (!statement.isAbout(digest)) throw new HermesError('it is for another image');
    const evidence = { kind, ...verifySigner(trust, bundle, bytes, statement) };
    return kind === 'vex' ? vexOutcome(trust, evidence, statement) : { evidence, fault: null, vex: null };
  } catch (error) {
    if (error === trust.root?.material) throw error;
    // Bad VEX hides nothing, and says nothing of who signed the image.
    if (statement?.kind === 'vex') return OF_NO_INTEREST;
    const why = error instanceof SyntaxError || error instanceof TypeError ? 'it is malformed' : messageOf(error);
    const fault = `a ${statement?.kind ?? 'signature'} does not verify, as ${why}`;
    return { evidence: null, fault: storable(printableLine(fault, 200)), vex: null };
  }
}

function envelopeOf({ content }: Bundle): Parameters<typeof readInToto>[0] {
  if (content.$case !== 'dsseEnvelope') throw new HermesError('it signs a file, and no statement');
  return content.dsseEnvelope;
}

function verifySigner(trust: Trust, bundle: Bundle, bytes: Buffer, statement: Statement): Omit<Evidence, 'kind'> {
  const { content, tlogEntries, timestampVerificationData } = bundle.verificationMaterial;
  const proofs = tlogEntries.length + (timestampVerificationData?.rfc3161Timestamps.length ?? 0);
  if (proofs > MOST_LOG_ENTRIES_AND_TIMESTAMPS) throw new HermesError('it has too many log entries and timestamps');
  const entity = toSignedEntity(bundle, bytes);
  if (content.$case !== 'publicKey') return verifyKeyless(trust, entity, bytes);
  const [anchor] = [...trust.keys].find(([, key]) => isSignedWith(key, entity, signedBytes(bundle, bytes))) ?? [];
  if (anchor === undefined) throw new HermesError("no signer's key made it");
  return { anchor, issuer: null, identity: null, ...claimedSource(statement), logged: false };
}

/** It gets no authority, or any certificate would pass in place of the key. A key needs no log to vouch for it. */
function isSignedWith(key: KeyObject, entity: SignedEntity, signed: Buffer): boolean {
  const hashes = OTHER_HASHES.get(key.asymmetricKeyDetails?.namedCurve ?? key.asymmetricKeyType) ?? [];
  if (hashes.some((hash) => verify(hash, signed, key, entity.signature.signature))) return true;
  const material: TrustMaterial = {
    ...{ certificateAuthorities: [], timestampAuthorities: [], tlogs: [], ctlogs: [] },
    publicKey: () => ({ publicKey: key, validFor: () => true }),
  };
  const verifier = new Verifier(material, { tlogThreshold: 0, timestampThreshold: 0 });
  return passes(verifier, { ...entity, tlogEntries: [], timestamps: [] });
}

function signedBytes({ content }: Bundle, layer: Buffer): Buffer {
  if (content.$case !== 'dsseEnvelope') return layer;
  const { payloadType: type, payload } = content.dsseEnvelope;
  return Buffer.concat([Buffer.from(`DSSEv1 ${type.length} ${type} ${payload.length} `), payload]);
}

/** The library gets no policy, since it would take any part of an identity. `isFrom` compares the claims. */
function verifyKeyless({ root }: Trust, entity: SignedEntity, bytes: Buffer): Omit<Evidence, 'kind'> {
  if (root === null) throw new HermesError('it is keyless, and no signer is');
  const { material, anchor } = root;
  if (material instanceof HermesError || anchor === null) throw material;
  const isOld = hasOldLogEntry(entity, material, bytes);
  // Such an entry is verified by now, and stays among the timestamps.
  const rest = isOld ? { ...entity, tlogEntries: [] } : entity;
  // The chain is checked at each timestamp, so one is always needed.
  const verifier = (logs: number): Verifier =>
    new Verifier(material, { tlogThreshold: isOld ? 0 : logs, ctlogThreshold: logs, timestampThreshold: 1 });
  return { anchor, ...claimsOf(verifier(0).verify(rest)), logged: passes(verifier(1), rest) };
}

function passes(verifier: Verifier, entity: SignedEntity): boolean {
  try {
    verifier.verify(entity);
    return true;
  } catch {
    return false;
  }
}

/** A stranger's document is not stored. */
function vexOutcome({ signers }: Trust, evidence: Evidence, { predicate }: Statement): Outcome {
  if (!signers.some((signer) => isFrom(signer, evidence))) return OF_NO_INTEREST;
  const vex = JSON.stringify(predicate);
  parseOpenVex(vex, 'an attestation');
  return { evidence, fault: null, vex };
}
