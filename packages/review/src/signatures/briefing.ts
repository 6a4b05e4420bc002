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
import { type Db, loadSignatureChecks, loadTablePairs, type StoredPlatform } from '@hermes/db';
import { findPredecessor } from '../predecessor.ts';
import type { Warning } from '../warnings.ts';
import { readSigners, type SignersConfig } from './signers.ts';

/** Who has signed a platform in a repository. Null if the configuration names no signer of images. */
export async function loadSignatures(
  db: Db,
  config: SignersConfig,
  place: Place,
  { digest }: StoredPlatform,
  { withDeleted = false } = {},
): Promise<Signatures | null> {
  const signers = readSigners(config).filter(signsImages);
  if (signers.length === 0) return null;
  const checks = (await loadSignatureChecks(db, digest))
    .filter((check) => samePlace(check, place))
    .map((check) => (withDeleted ? { ...check, evidence: [...check.evidence, ...check.deleted] } : check));
  return judgeSignatures(signers, checks);
}

/** What a reviewer must know of an image's signers before a verdict. */
export async function signerWarnings(
  db: Db,
  config: SignersConfig,
  name: ImageName,
  platform: StoredPlatform,
): Promise<Warning[]> {
  const now = platform.state === 'approved' ? null : await loadSignatures(db, config, name, platform);
  if (now === null) return [];
  return [
    ...(await changeWarnings(db, config, name, platform, now)),
    ...(now.status === 'signed' ? await tableWarnings(db, config, name, platform) : []),
  ];
}

/** A table is approved with its image and is not shown, so the image's signature would seem to cover it. */
async function tableWarnings(db: Db, config: SignersConfig, place: Place, image: StoredPlatform): Promise<Warning[]> {
  for (const { table } of await loadTablePairs(db, place, image)) {
    const signatures = await loadSignatures(db, config, place, table);
    if (signatures === null || signatures.status === 'signed') continue;
    const message = `Its signature does not cover the lazy-loading table ${shortDigest(table.digest)}: ${signatures.text}.`;
    return [{ kind: 'unsigned_table', message }];
  }
  return [];
}

/** Warns if an image lacks a signer that its predecessor had, or if that signer built it from another repository. */
async function changeWarnings(
  db: Db,
  config: SignersConfig,
  name: ImageName,
  platform: StoredPlatform,
  now: Signatures,
): Promise<Warning[]> {
  const predecessor = await findPredecessor(db, name, platform);
  // Whoever can push an update can also delete or overwrite the predecessor's signatures.
  const before = predecessor && (await loadSignatures(db, config, name, predecessor, { withDeleted: true }));
  if (predecessor === null || before === null) return [];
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
  const message = `${what}. The approved ${shortDigest(predecessor.digest)} was ${before.text}. This one: ${now.text}.`;
  return [{ kind, message: printableLine(message, 1000) }];
}
