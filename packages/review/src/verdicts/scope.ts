import {
  type Digest,
  formatImage,
  formatPlace,
  HermesError,
  type ImageName,
  imageAt,
  isDigest,
  samePlace,
} from '@hermes/core';
import { type Db, type LeadingName, loadLeadingNames, loadManifestBytes } from '@hermes/db';
import { ANONYMOUS, RegistryError } from '@hermes/registry';
import { platformsSeenAt } from '../find.ts';
import { ANSWER_TIMEOUT_MS, askRegistry, askWorker, expectedFailure, type Reviewer } from '../observe/ask.ts';
import { isRegistryError, nullIfNotFound, openReadable } from '../upstream.ts';
import type { Shown } from './rules.ts';
import { isUnheld } from './verdict.ts';

/** Which of an image's platforms a rejection or a rescission under one repository's name takes. */
export interface Scope<Item> {
  readonly platforms: readonly Item[];
  /** The index lists these, and the repository does not have them. */
  readonly leftOut: readonly Item[];
  /** Those of `platforms` that are taken only because the registry did not say whether it has them. */
  readonly unconfirmed: readonly Item[];
  /** Why it did not say. */
  readonly cause: string | null;
}

/**
 * Leaves out the platforms that the repository never gave. It is asked about those that hermes has not fetched from it,
 * since a gateway would serve them at the first pull. With no answer they are taken.
 */
export async function scopeOf<Item extends { readonly digest: Digest }>(
  { database, config, named }: Reviewer,
  name: ImageName,
  root: Digest,
  listed: readonly Item[],
): Promise<Scope<Item>> {
  const { db } = database;
  // An entry with no usable digest can never be served, and no registry may be asked for it.
  const platforms = listed.filter(({ digest }) => isDigest(digest));
  const findUnseen = async (): Promise<Item[]> => {
    const seen = await platformsSeenAt(db, name, platforms);
    return platforms.filter((platform) => platform.digest !== root && !seen.includes(platform));
  };
  const unseen = await findUnseen();
  const without = (leftOut: readonly Item[]): Scope<Item> => ({
    platforms: platforms.filter((platform) => !leftOut.includes(platform)),
    leftOut,
    unconfirmed: [],
    cause: null,
  });
  if (unseen.length === 0) return without([]);

  const isPublic = (await loadManifestBytes(db, name, root))?.image?.public;
  // These were never served, so a HEAD, which Docker Hub does not count, is proof enough.
  const unheld = new Set<Item>();
  for (const platform of unseen) if (await isUnheld(db, name, platform.digest)) unheld.add(platform);
  const answers = new Map<Item, boolean>();
  const failure = await askRegistry({ db, config, named }, name, ANSWER_TIMEOUT_MS, async (registries) => {
    // A registry may hide a private repository behind 404, so that counts only from access which can read it.
    const repository = await openReadable(registries, name, root).catch((error: unknown) => {
      if (isPublic && isRegistryError(error, 'not-found')) return registries.repository(name, ANONYMOUS);
      throw error;
    });
    const ask = async (platform: Item): Promise<void> => {
      const { digest } = platform;
      const answer = unheld.has(platform) ? repository.headManifest(digest) : repository.getManifest(digest);
      answers.set(platform, (await answer.catch(nullIfNotFound)) !== null);
    };
    return (await Promise.all(unseen.map((platform) => ask(platform).catch(expectedFailure)))).find(Boolean);
  });
  const scope = without(unseen.filter((platform) => answers.get(platform) === false));
  if (!(failure instanceof HermesError)) return scope;
  const unconfirmed = unseen.filter((platform) => !answers.has(platform));
  const mayBeOwnTrouble = failure instanceof RegistryError && answers.size === 0;
  if (mayBeOwnTrouble && unheld.size < unseen.length && (await askWorker(database, imageAt(name, root)))) {
    return without((await findUnseen()).filter((platform) => !unheld.has(platform)));
  }
  return { ...scope, unconfirmed, cause: failure.message };
}

/** For a withdrawal that would take nothing, because the repository has none of the platforms that were meant. */
export function nothingGivenError(name: ImageName, leftOut: readonly { readonly digest: Digest }[]): HermesError {
  if (leftOut[0] === undefined)
    return new HermesError(`the registry has none of the platforms of ${formatImage(name)}`);
  return new HermesError(
    `${formatImage(name)} lists ${leftOut[0].digest}, but ${formatPlace(name)} does not have it, so nothing was changed. ` +
      'To withdraw it wherever it is, name it by that digest',
  );
}

/** The names, besides the one given, under which these platforms are served and would stop being served. */
export async function findOtherNames(
  db: Db,
  name: ImageName,
  root: Digest | null,
  platforms: readonly Pick<Shown, 'digest' | 'state'>[],
): Promise<LeadingName[]> {
  const served = platforms.filter(({ state }) => state === 'approved').map(({ digest }) => digest);
  if (served.length === 0) return [];
  return (await loadLeadingNames(db, served)).filter(
    (other) => !(samePlace(other, name) && other.digest === root && (other.tag === null || other.tag === name.tag)),
  );
}

/** A tag alone, or else the digest. */
export function formatOtherName(other: LeadingName): string {
  return formatImage(imageAt(other, other.tag ?? other.digest));
}
