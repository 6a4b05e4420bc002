import {
  type Digest,
  formatImage,
  type ImageName,
  isUnknownPlatform,
  type Place,
  type PlatformSelector,
  platformOf,
  samePlace,
  selectsPlatform,
} from '@hermes/core';
import { loadVersion, type StoredPlatform, type StoredVersion, type UnheldEntry } from '@hermes/db';
import {
  expectedFailure,
  findImage,
  isRegistryError,
  needsScan,
  nodePlatforms,
  platformsSeenAt,
  upstreamObjection,
  withOwnAccess,
} from '@hermes/review';
import type { Context } from '../context.ts';
import { findUnfetched, lookAfresh } from '../images/afresh.ts';
import { ownPlatforms } from '../images/stored.ts';
import { chooseForReview, isUnknowable } from '../images/unheld.ts';
import { requireVisible } from '../images/visible.ts';

const HEAD_TIMEOUT_MS = 5000;

export interface Entry {
  readonly image: ImageName;
  readonly platforms?: readonly PlatformSelector[] | undefined;
  /** It was seen in use, so its digest is what was pulled, and its tag is only what that was called then. */
  readonly observed?: boolean | undefined;
  /** A cluster runs it. Admission would deny its next pod unless each of `admission.platforms` that it has is approved. */
  readonly running?: boolean | undefined;
}

/** What an entry of a list stands for. */
export interface Found {
  readonly name: ImageName;
  readonly version: StoredVersion | null;
  readonly chosen: readonly StoredPlatform[];
  /** The entries of its index that were meant too, and that hermes could not take. */
  readonly lacking: readonly UnheldEntry[];
  readonly error: string | null;
  readonly notes: readonly string[];
  readonly observed: boolean;
  readonly running: boolean;
}

/** Looks an entry up and chooses its platforms, as for one image. Its failure is returned, so that the list goes on. */
export async function findEntry(context: Context, entry: Entry): Promise<Found> {
  const { image, observed = false, running = false } = entry;
  const platforms = [...(entry.platforms ?? []), ...(running ? nodePlatforms(context.config) : [])];
  let found: Found = { name: image, version: null, chosen: [], lacking: [], error: null, notes: [], observed, running };
  try {
    requireVisible(context, image);
    found = { ...found, ...(await (observed ? findAsPulled : findAsNamed)(context, image, platforms)) };
    const { name, version } = found;
    if (version === null) return found;
    const notes = [...found.notes];
    const has = (selector: PlatformSelector): boolean =>
      version.standings.some((each) => selectsPlatform(selector, platformOf(each)));
    const noting = await context.withProgress({ ...context.progress, warn: (message) => notes.push(message) });
    const { chosen, lacking } = await chooseForReview(
      noting,
      name,
      version,
      running ? platforms.filter(has) : platforms,
      await ownPlatforms(noting, name, version),
    );
    return { ...found, chosen, lacking, notes };
  } catch (error) {
    context.signal.throwIfAborted();
    return { ...found, error: expectedFailure(error).message };
  }
}

type Version = Pick<Found, 'name' | 'notes'> & { readonly version: StoredVersion };

async function findAsNamed(
  context: Context,
  name: ImageName,
  selectors: readonly PlatformSelector[],
): Promise<Version> {
  const known = await findUnmoved(context, name, selectors);
  if (known !== null) return { name, version: known, notes: [] };
  const { current, candidate } = await lookAfresh(context, name, selectors);
  return { name, version: candidate ?? current, notes: [] };
}

/** Under its tag if that still names it, so that the approval pins the tag. Otherwise by its digest alone. */
async function findAsPulled(
  context: Context,
  name: ImageName,
  selectors: readonly PlatformSelector[],
): Promise<Version> {
  if (name.tag === null || name.digest === null) return findAsNamed(context, name, selectors);
  const byTag = await findAsNamed(context, { ...name, digest: null }, selectors).catch(expectedFailure);
  if (!(byTag instanceof Error) && byTag.version.digest === name.digest) return byTag;
  const byDigest = await findAsNamed(context, { ...name, tag: null }, selectors);
  return { ...byDigest, notes: [`It was pulled as the tag ${name.tag}, which is not known to name it any more.`] };
}

/**
 * The stored version, if it is scanned and a HEAD says that the tag still names it. That spares a GET for each image,
 * which Docker Hub counts. A false answer gains nothing: the stored digest is the one that is shown and approved.
 */
async function findUnmoved(
  context: Context,
  name: ImageName,
  selectors: readonly PlatformSelector[],
): Promise<StoredVersion | null> {
  const { db } = context;
  const image = await findImage(db, name);
  if (image?.kind !== 'resolved' || image.tag?.movedTo) return null;
  const version = image.candidate ?? image.current;
  const parts = [version, ...version.platforms];
  if (version.platforms.every(needsScan) || (await platformsSeenAt(db, name, parts)).length < parts.length) return null;
  if ((await findUnfetched(context, name, version, selectors)).length > 0) return null;
  return image.tag === null || (await askForDigest(context, name, image.tag.name)) === version.digest ? version : null;
}

// A console may have no route to a registry that workers reach, and must not wait for it once for each image.
const silentHosts = new WeakMap<Context, Set<string>>();

async function askForDigest(context: Context, place: Place, tag: string): Promise<Digest | null> {
  const silent = silentHosts.get(context) ?? new Set();
  silentHosts.set(context, silent);
  if (silent.has(place.registry) || upstreamObjection(context.config, (await context.directory()).caches, place))
    return null;
  const { registries } = await context.review();
  const late = AbortSignal.timeout(HEAD_TIMEOUT_MS);
  const signal = AbortSignal.any([context.signal, late]);
  const answer = await withOwnAccess(registries, place, (repository) => repository.headManifest(tag, { signal })).catch(
    (error: unknown) => (late.aborted ? null : expectedFailure(error)),
  );
  if (answer === null || isRegistryError(answer, 'unavailable')) silent.add(place.registry);
  return answer === null || answer instanceof Error ? null : answer.digest;
}

/**
 * One pull of an index leaves several names on record: its tag, its digest, and the digests of a platform and of its
 * attestation. This makes one row of them, with just the platforms that were pulled. A pulled platform that
 * could not be fetched keeps a row of its own, to say so.
 */
export async function mergePulls({ db }: Context, all: readonly Found[]): Promise<Found[]> {
  const lists = (index: Found, digest: Digest | null): boolean =>
    index.version?.standings.some((each) => each.digest === digest) === true && index.version.digest !== digest;
  const isPartOf = (part: Found, whole: Found): boolean =>
    part.observed &&
    whole.observed &&
    samePlace(part.name, whole.name) &&
    (lists(whole, part.name.digest) || (whole.name.digest === null && part.name.digest === whole.version?.digest));
  const isLost = (part: Found, whole: Found): boolean =>
    part.error !== null &&
    lists(whole, part.name.digest) &&
    whole.version?.standings.some(
      ({ digest, claimed }) => digest === part.name.digest && !isUnknownPlatform(claimed),
    ) === true;
  const merged = new Map<string, Found>();
  for (const row of all.filter((each) => !all.some((other) => isPartOf(each, other) && !isLost(each, other)))) {
    const digests = all.filter((part) => isPartOf(part, row) && part.error === null).map(({ name }) => name.digest);
    // Looking at the parts may have fetched platforms that the index did not have before.
    const version = row.version && digests.length > 0 ? await loadVersion(db, row.version.digest) : null;
    const pulled = version?.platforms.filter(({ digest }) => digests.includes(digest)) ?? [];
    const lacking = row.lacking.filter(isUnknowable);
    if (pulled.length > 0) merged.set(formatImage(row.name), { ...row, version, chosen: pulled, lacking, error: null });
    // The usual platforms must not stand in for one that was pulled and is lost.
    else if (!all.some((part) => isPartOf(part, row) && isLost(part, row))) merged.set(formatImage(row.name), row);
  }
  return [...merged.values()];
}
