import { HermesError, type ImageName, referenceOf } from '@hermes/core';
import { DatabaseError, loadDirectory, loadVersion } from '@hermes/db';
import type { Review } from '../context.ts';
import type { ResolvedImage } from '../find.ts';
import { connectRegistries, isRegistryError, upstreamObjection, withOwnAccess } from '../upstream.ts';
import { observeImage } from './observe.ts';

const PATIENCE = 5000;

/**
 * Fetches a new name if it is content that hermes holds, and may be serving, under another: rejecting only the name
 * would leave that in service. Null if it is not, and an error, returned, if its registry does not say.
 */
export async function observeIfHeld(
  { db, config, actor }: Omit<Review, 'registries'>,
  name: ImageName,
): Promise<ResolvedImage | HermesError | null> {
  const { caches, trusted } = await loadDirectory(db);
  if (upstreamObjection(config, caches, name) !== null) return null;
  // Turning a stranger's name down is no reason to dial its host at a private address.
  const registries = connectRegistries(config, {
    isTrusted: async (registry) => trusted.has(registry),
    cacheLocations: async () => caches,
  });
  const signal = AbortSignal.timeout(PATIENCE);
  try {
    const { digest, manifest } = await withOwnAccess(registries, name, (repository) =>
      repository.getManifest(referenceOf(name), { signal }),
    );
    for (const each of [digest, ...(manifest.kind === 'index' ? manifest.entries.map((entry) => entry.digest) : [])]) {
      if ((await loadVersion(db, each)) !== null) return await observeImage({ db, config, registries, actor }, name);
    }
    return null;
  } catch (error) {
    if (error === signal.reason) return new HermesError(`${name.registry} did not answer in time`);
    if (!(error instanceof HermesError) || error instanceof DatabaseError) throw error;
    return isRegistryError(error, 'not-found') ? null : error;
  } finally {
    await registries.close();
  }
}
