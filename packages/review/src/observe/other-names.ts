import { HermesError, type ImageName } from '@hermes/core';
import { loadDirectory, loadVersion } from '@hermes/db';
import type { Review } from '../context.ts';
import type { ResolvedImage } from '../find.ts';
import { isRegistryError, upstreamObjection } from '../upstream.ts';
import { askForRoot, expectedFailure, withRegistries } from './ask.ts';
import { observeImage } from './observe.ts';

/**
 * Fetches a new name if it is content that hermes holds, and may be serving, under another. Null if it is not, and an
 * error, returned, if its registry does not say.
 */
export async function observeIfHeld(
  review: Omit<Review, 'registries'>,
  name: ImageName,
): Promise<ResolvedImage | HermesError | null> {
  const { db, config } = review;
  if (upstreamObjection(config, (await loadDirectory(db)).caches, name) !== null) return null;
  const answer = await askForRoot(review, name);
  if (answer instanceof HermesError) return isRegistryError(answer, 'not-found') ? null : answer;
  const { digest, manifest } = answer.root;
  for (const each of [digest, ...(manifest.kind === 'index' ? manifest.entries.map((entry) => entry.digest) : [])]) {
    if ((await loadVersion(db, each)) === null) continue;
    return withRegistries(review, (registries) => observeImage({ ...review, registries }, name)).catch(expectedFailure);
  }
  return null;
}
