import { type SignatureCheck, whyUntold } from '@hermes/core';
import { type Db, type StoredPlatform, wantSignatureChecks } from '@hermes/db';
import { readSigners, type SignersConfig } from '../signatures/signers.ts';
import type { PolicyExplanation } from './explain.ts';

const MINUTE = 60_000;

/** Asks for the looks at signatures that policy needs before it acts. True if it has to wait for them. */
export async function awaitSignatures(
  tx: Db,
  config: SignersConfig,
  platform: StoredPlatform,
  explanation: PolicyExplanation,
): Promise<boolean> {
  const signers = readSigners(config);
  const since = freshSince(platform, explanation);
  const isOwed = (check: SignatureCheck): boolean =>
    (explanation.untold === 'pending' && whyUntold(signers, [check])?.status === 'pending') ||
    (check.checkedAt !== null && check.checkedAt.getTime() < since);
  const owed = explanation.signatureChecks.filter(isOwed).map(({ imageId }) => imageId);
  if (owed.length > 0) await wantSignatureChecks(tx, owed);
  return owed.length > 0;
}

/** No rule lifts a rejection, so that must not miss a signature which came while the rule's `min_age` ran. */
function freshSince({ firstSeenAt }: StoredPlatform, { effect, rule }: PolicyExplanation): number {
  if (effect === 'reject') return Math.max(Date.now() - MINUTE, firstSeenAt.getTime() + (rule?.when.min_age ?? 0));
  return effect === 'approve' || effect === 'renew' ? Date.now() - 10 * MINUTE : 0;
}
