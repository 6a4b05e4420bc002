import type { Config } from '@hermes/config';
import { HermesError } from '@hermes/core';
import {
  addSignatureChecks,
  type ClaimedCheck,
  claimChecksOf,
  claimDueCheck,
  hastenRequestedChecks,
  outdateSignatureChecks,
  releaseCheck,
  remindOfPending,
  reviewTransaction,
} from '@hermes/db';
import { type PlatformName, type Review, requireSigners, storeSignatureLook } from '@hermes/review';
import type { Chore } from '../upkeep/chores.ts';
import { lookAtSignatures } from './look.ts';
import { type Trust, trustOf } from './trust.ts';
import { watchTrustedRoot } from './trusted-root.ts';

const SECOND = 1000;
const LOOKS_AT_ONCE = 4;
const NEW_IMAGES_AT_ONCE = 10_000;
const LOOKS_FOR_A_PERSON = 4;
// After that, the person gets their report, and the look is left to the chores.
const PATIENCE_MS = 10 * SECOND;

/** Keeps what is known of signatures up to date. */
export interface SignatureChecker {
  chores(review: Review, stopping: AbortSignal): Chore[];
  /** For an image that someone waits for. */
  lookNow(review: Review, image: PlatformName, signal: AbortSignal): Promise<void>;
}

/** Throws at a key or a root file that cannot be used. A TUF repository that is down stops nothing. */
export async function openChecker(config: Config): Promise<SignatureChecker> {
  requireSigners(config);
  const currentRoot = watchTrustedRoot(config);
  const currentTrust = async (): Promise<Trust> => trustOf(config, await currentRoot());
  if (config.sigstore.trusted_root_file !== '') requireRoot(await currentTrust());

  async function look(review: Review, check: ClaimedCheck, signal: AbortSignal): Promise<void> {
    try {
      await storeSignatureLook(review, check, await lookAtSignatures(review, await currentTrust(), check, signal));
    } catch (error) {
      if (!signal.aborted) throw error;
      await releaseCheck(review.db, check);
    }
  }

  function chores(review: Review, stopping: AbortSignal): Chore[] {
    const { db } = review;
    let [lastImage, lastBasis] = [0, ''];
    async function addNew(): Promise<'more' | null> {
      const last = await addSignatureChecks(db, lastImage, NEW_IMAGES_AT_ONCE);
      lastImage = last ?? lastImage;
      return last === null ? null : 'more';
    }
    async function followTrust(): Promise<void> {
      const trust = await currentTrust();
      const isNew = trust.basis !== lastBasis;
      // While a key or the root is missing, nothing is checked ahead of its time. Its return counts as a change.
      lastBasis = '';
      requireSigners(config);
      requireRoot(trust);
      if (isNew) {
        await outdateSignatureChecks(db, trust.basis);
        if (config.policy.length > 0) await reviewTransaction(db, remindOfPending);
      }
      lastBasis = trust.basis;
    }
    async function lookAtNext(): Promise<'more' | null> {
      const check = await claimDueCheck(db);
      if (check !== null) await look(review, check, stopping);
      return check && 'more';
    }
    return [
      { doing: 'look for images with unchecked signatures', every: SECOND, run: addNew },
      { doing: "read the signers' keys and the trusted root", every: SECOND, run: followTrust },
      { doing: 'look for requested images', every: 5 * SECOND, run: () => hastenRequestedChecks(db, 30 * SECOND) },
      ...Array.from({ length: LOOKS_AT_ONCE }, () => ({ doing: 'check signatures', every: SECOND, run: lookAtNext })),
    ];
  }

  async function lookNow(review: Review, image: PlatformName, signal: AbortSignal): Promise<void> {
    const checks = await claimChecksOf(review.db, image, LOOKS_FOR_A_PERSON);
    const patience = AbortSignal.any([signal, AbortSignal.timeout(PATIENCE_MS)]);
    await Promise.all(checks.map((check) => look(review, { ...check, wanted: true }, patience)));
  }

  return { chores, lookNow };
}

function requireRoot({ root }: Trust): void {
  if (root?.material instanceof HermesError) throw root.material;
}
