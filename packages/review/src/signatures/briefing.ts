import {
  type ImageName,
  judgeSignatures,
  type Place,
  printableLine,
  type Signature,
  type Signatures,
  samePlace,
  shortDigest,
  signsImages,
} from '@hermes/core';
import { type Db, loadSignatureChecks, type StoredPlatform } from '@hermes/db';
import { findPredecessor } from '../predecessor.ts';
import type { Warning } from '../warnings.ts';
import { readSigners, type SignersConfig } from './signers.ts';

/** Who has signed a platform in a repository. Null if the configuration names no signer of images. */
export async function loadSignatures(
  db: Db,
  config: SignersConfig,
  place: Place,
  { digest }: StoredPlatform,
): Promise<Signatures | null> {
  const signers = readSigners(config).filter(signsImages);
  if (signers.length === 0) return null;
  const checks = (await loadSignatureChecks(db, digest)).filter((check) => samePlace(check, place));
  return judgeSignatures(signers, checks);
}

/** Warns if an image lacks a signer that its predecessor has, or if that signer built it from another repository. */
export async function signerWarnings(
  db: Db,
  config: SignersConfig,
  name: ImageName,
  platform: StoredPlatform,
): Promise<Warning[]> {
  const now = platform.state === 'approved' ? null : await loadSignatures(db, config, name, platform);
  const predecessor = now && (await findPredecessor(db, name, platform));
  const before = predecessor && (await loadSignatures(db, config, name, predecessor));
  if (now === null || predecessor === null || before === null) return [];
  const isKept = ({ signer, sourceRepository }: Signature): boolean =>
    now.signedBy.some(
      (other) => other.signer === signer && (sourceRepository === null || other.sourceRepository === sourceRepository),
    );
  if (before.signedBy.every(isKept)) return [];
  const isUntold = now.status === 'pending' || now.status === 'could_not_fetch';
  const [kind, what] = isUntold
    ? (['signer_unknown', 'It may have lost its signer'] as const)
    : now.status === 'signed'
      ? (['signer_changed', 'Its signer or source has changed'] as const)
      : (['signer_lost', 'It has lost its signer'] as const);
  const message = `${what}. The approved ${shortDigest(predecessor.digest)} is ${before.text}. This one: ${now.text}.`;
  return [{ kind, message: printableLine(message, 1000) }];
}
