import { type Digest, HermesError, judgeVisibility, type Place, type ProbeAnswer, type Visibility } from '@hermes/core';
import { type Db, loadPastVisibility, recordVisibility } from '@hermes/db';
import { ANONYMOUS, type CallOptions, type RegistryClient } from '@hermes/registry';
import { probeManifest, readsRepository } from './probe.ts';

const BEST_FIRST: readonly ProbeAnswer[] = ['given', 'silent', 'other', 'refused', 'missing'];

/** Asks an image's registry who may read it, and stores the answer. Null if that changes nothing. */
export async function refreshVisibility(
  { db, registries }: { readonly db: Db; readonly registries: RegistryClient },
  place: Place,
  image: { readonly id: number; readonly digest: Digest },
  options: CallOptions = {},
): Promise<Visibility | null> {
  const { wasPublic, isPublic, cachedWhilePublic } = await loadPastVisibility(db, image.id);
  const repository = registries.repository(place, ANONYMOUS);
  const anonymous = await probeManifest(repository, image.digest, { ...options, renewing: isPublic });
  // Only an image that was public has anything to lose by more questions.
  const losing = wasPublic && anonymous !== 'given' && anonymous !== 'silent';
  const logins: ProbeAnswer[] = [];
  for (const access of losing ? await registries.logins(place.registry) : []) {
    logins.push(
      await probeManifest(registries.repository(place, access), image.digest, { ...options, renewing: true }),
    );
  }
  const login = BEST_FIRST.find((answer) => logins.includes(answer)) ?? null;
  const listsTags =
    anonymous === 'missing' && (!losing || (await readsRepository(repository, options).catch(inOutage)));

  const visibility = judgeVisibility({ anonymous, login, listsTags, cachedWhilePublic });
  if (visibility !== null) await recordVisibility(db, image.id, visibility, cachedWhilePublic);
  return visibility;
}

/** An outage changes nothing, and nor does a repository whose tags can be listed. */
function inOutage(error: unknown): boolean {
  if (error instanceof HermesError || error instanceof DOMException) return true;
  throw error;
}
