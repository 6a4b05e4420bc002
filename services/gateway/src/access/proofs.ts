import { formatPlace, type Place } from '@hermes/core';
import { type RepositoryAccess, recordVisibility } from '@hermes/db';
import { ANONYMOUS, type CallOptions, RegistryError, type RegistryErrorKind, type Repository } from '@hermes/registry';
import { askForManifest, isRegistryError, probeManifest, readsRepository } from '@hermes/review';
import type { Gateway } from '../gateway.ts';

type Locked = RepositoryAccess['closed'];

/** Approved images that the registry withholds from strangers at this moment. Reading any other proves nothing. */
export async function findLocked(gateway: Gateway, place: Place, options: CallOptions): Promise<Locked> {
  const { database, knowledge, registries } = gateway;
  const access = await knowledge.access(place);
  const stranger = registries.repository(place, ANONYMOUS);
  const outcomes = access.closed.map(async (image): Promise<Locked> => {
    // An outage must not keep a caller who is logged in from a public repository's images.
    const answer = await (access.public ? probeManifest : askForManifest)(stranger, image.digest, options);
    if (answer === 'given') await recordVisibility(database.db, image.id, 'public');
    return answer === 'refused' || (answer !== 'given' && !access.public) ? [image] : [];
  });
  return (await Promise.all(outcomes)).flat();
}

/** Whether a repository as a whole turns anonymous callers away. `answers` are those that count as that. */
export function refusesStrangers(
  { recent, registries }: Gateway,
  place: Place,
  answers: readonly RegistryErrorKind[],
  options: CallOptions,
): Promise<boolean> {
  return recent.once(`refuses ${formatPlace(place)} ${answers}`, 0, () =>
    registries
      .repository(place, ANONYMOUS)
      .listTags({ n: 1 }, options)
      .then(
        () => false,
        (error: unknown) => isRegistryError(error, ...answers),
      ),
  );
}

export async function canRead(
  { database, registries }: Gateway,
  repository: Repository,
  locked: Locked,
  options: CallOptions,
): Promise<boolean> {
  if (locked.length === 0) return false;
  for (const { id, digest } of locked) {
    const answer = await askForManifest(repository, digest, { ...options, renewing: true });
    // The registry does not refuse everyone, then, so no cached image of this repository stays open.
    if (answer === 'given' && locked.some(({ wasPublic }) => wasPublic))
      await recordVisibility(database.db, id, 'private');
    if (answer !== 'missing') return answer === 'given';
  }
  // Images that are gone upstream live on in the cache. The tag list shows access to them, unless anyone may read it.
  const stranger = registries.repository(repository.place, ANONYMOUS);
  return (await readsRepository(repository, options)) && !(await readsRepository(stranger, options));
}

/** It only opens `HEAD`: the registry judges each write itself. So a registry that does not say is taken to refuse. */
export async function canPush(repository: Repository, options: CallOptions): Promise<boolean> {
  try {
    await repository.confirmPush(options);
    return true;
  } catch (error) {
    if (error instanceof RegistryError) return false;
    throw error;
  }
}
