import { type Digest, HermesError, hostedBlobs, type ImageManifest, type Place, provesAbsence } from '@hermes/core';
import { ANONYMOUS, type RegistryClient, RegistryError, type Repository } from '@hermes/registry';
import { readsRepository } from '../probe.ts';

/** A place that should have an image. */
export interface Holder extends Place {
  readonly public: boolean;
  /** It is the cache copy, which hermes pushed with the access that it now asks with. */
  readonly isCopy?: boolean;
  /** hermes has only seen an index there that lists it. */
  readonly listsOnly?: boolean;
  /** Only an import says that it is there, so it may be yet to arrive. */
  readonly imported?: boolean;
  readonly imageId?: number;
}

export interface Wanted {
  readonly digest: Digest;
  readonly manifest: ImageManifest;
}

type Answer = 'present' | 'refused' | 'unsure' | { readonly missing: Digest };

/** What a place definitely lacks of an image. 'unsure' if its answers prove nothing. */
export async function findMissing(
  registries: RegistryClient,
  holder: Holder,
  image: Wanted,
  options: { signal?: AbortSignal },
): Promise<Exclude<Answer, 'refused'>> {
  let missing: Digest | null = null;
  for (const access of [...(await registries.logins(holder.registry)), ANONYMOUS]) {
    const repository = registries.repository(holder, access);
    const answer = await ask(repository, image, options);
    if (answer === 'present' || answer === 'unsure') return answer;
    if (answer === 'refused' || missing !== null) continue;
    const gaveManifest = answer.missing !== image.digest;
    const facts = {
      anonymous: access.kind === 'anonymous',
      public: holder.public,
      gaveManifest,
      readsRepository:
        gaveManifest || holder.isCopy || (await readsRepository(repository, options).catch(falseIfSilent)),
    };
    if (provesAbsence(facts)) missing = answer.missing;
  }
  return missing === null ? 'unsure' : { missing };
}

function falseIfSilent(error: unknown): boolean {
  if (error instanceof HermesError) return false;
  throw error;
}

async function ask(repository: Repository, image: Wanted, options: { signal?: AbortSignal }): Promise<Answer> {
  let asked = image.digest;
  try {
    await repository.headManifest(asked, options);
    for (asked of new Set(hostedBlobs(image.manifest).map((blob) => blob.digest))) {
      await repository.headBlob(asked, options);
    }
    return 'present';
  } catch (error) {
    if (!(error instanceof RegistryError)) throw error;
    if (error.kind === 'not-found') return { missing: asked };
    return error.kind === 'denied' && asked === image.digest ? 'refused' : 'unsure';
  }
}
