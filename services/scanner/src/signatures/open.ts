import type { Config } from '@hermes/config';
import { claimChecksWithVex } from '@hermes/db';
import { type Review, storeSignatureLook } from '@hermes/review';
import type { SignatureChecker } from './checker.ts';

const NO_SIGNERS: SignatureChecker = {
  chores: (review) => [{ doing: "drop former signers' VEX", every: 600_000, run: () => dropAttestedVex(review) }],
  lookNow: async () => {},
};

/** The sigstore libraries are loaded only by a worker that has signers. */
export async function openSignatureChecker(config: Config): Promise<SignatureChecker> {
  return config.signers.length === 0 ? NO_SIGNERS : (await import('./checker.ts')).openChecker(config);
}

/** What it hid counts again, and flags its images. */
async function dropAttestedVex(review: Review): Promise<void> {
  const nothing = { basis: '', anchors: [], problem: null, readTags: [], signatures: [], delay: 0 };
  for (const check of await claimChecksWithVex(review.db)) await storeSignatureLook(review, check, nothing);
}
