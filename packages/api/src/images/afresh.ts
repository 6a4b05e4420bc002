import { formatImage, HermesError, type ImageName, imageAt, referenceOf } from '@hermes/core';
import { loadManifestBytes, recordStub, type StoredVersion, type UnheldEntry, vouchForTag } from '@hermes/db';
import {
  findImage,
  isListed,
  isRegistryError,
  observeImage,
  type ResolvedImage,
  requestResolve,
  selectorsOrUsual,
  unheldPlatforms,
  upstreamObjection,
  usualPlatforms,
} from '@hermes/review';
import type { Context } from '../context.ts';
import { NoWorkerError } from '../errors.ts';
import { matching, platformList, type Selectors } from './platforms.ts';
import { findVisible, requireResolved, requireVisible } from './visible.ts';

/** What a name is upstream now, stored, with the platforms that were named or else the usual ones. */
export function lookAfresh(context: Context, name: ImageName, named: Selectors = []): Promise<ResolvedImage> {
  requireVisible(context, name);
  const selectors = selectorsOrUsual(context.config, named);
  return context.progress.during(`Looking up ${formatImage(name)}`, () =>
    context.mayStore ? observeAsNamed(context, name, selectors) : observeThroughWorker(context, name, selectors),
  );
}

/**
 * The same, but an image that has none of the usual platforms is taken whole. A refusal cannot advise `--platform` for a
 * name that hermes has not fetched, and its command must work all the same.
 */
export async function lookAtUsualOrAll(
  context: Context,
  name: ImageName,
  named: Selectors,
): Promise<{ image: ResolvedImage; selectors: Selectors }> {
  const image = await lookAfresh(context, name, named);
  const version = image.candidate ?? image.current;
  const all = [...version.platforms, ...(await unheldPlatforms(context.db, name, version))];
  if (named.length > 0 || all.length === 0 || usualPlatforms(context.config, all).length > 0) {
    return { image, selectors: named };
  }
  context.progress.note(
    `${formatImage(name)} has none of scanner.platforms, so this takes all that it has: ${platformList(all)}. --platform chooses among them.`,
  );
  return { image: await lookAfresh(context, name, ['all']), selectors: ['all'] };
}

/** The platforms of a version that these would select, and that nobody has fetched yet. */
export async function findUnfetched(
  { db, config }: Context,
  name: ImageName,
  version: StoredVersion,
  named: Selectors,
): Promise<UnheldEntry[]> {
  const unheld = await unheldPlatforms(db, name, version);
  return matching(unheld, selectorsOrUsual(config, named)).filter(({ fault }) => fault === null);
}

/** Whether a worker's failure to read an image leaves hope for this machine's own logins and trust. */
export function isWorkersOwnTrouble(error: unknown): boolean {
  return isRegistryError(error, 'denied', 'not-found', 'forbidden', 'unavailable');
}

/** Looking gains a host no trust. But workers may help this command, and a tag that the person brings is not traffic. */
async function observeAsNamed(context: Context, name: ImageName, selectors: Selectors): Promise<ResolvedImage> {
  const { db, config, local } = context;
  if (!local?.named.has(name.registry) || isListed(config, name.registry)) return observe(context, name, selectors);
  await local.allowWorkers(name);
  const newTag = name.digest === null && (await findImage(db, name)) === null ? name.tag : null;
  const image = await observe(context, name, selectors);
  if (newTag !== null) await vouchForTag(db, name, newTag);
  return image;
}

async function observe(context: Context, name: ImageName, selectors: Selectors): Promise<ResolvedImage> {
  const { local } = context;
  try {
    // On the server a worker goes first, since the console may have no route to registries.
    const fetched = local === null ? await askWorker(context, name, selectors) : null;
    if (fetched !== null) return fetched;
    await observeImage(await context.review(), name, selectors);
    return await requireResolved(context, name);
  } catch (error) {
    if (!isRegistryError(error, 'denied', 'not-found', 'unavailable', 'rate-limited')) throw error;
    // A worker may have a login or a route that this machine lacks. If it fails too, our own error says more.
    const resolved = local && (await askWorker(context, name, selectors).catch(() => null));
    if (resolved !== null) return resolved;
    if (error.kind === 'denied') {
      const login = local === null ? '' : `run "docker login ${name.registry}", or `;
      error.message += `. If the name is right, ${login}give hermes a login under registries`;
    }
    if (error.kind === 'denied' || error.kind === 'not-found') throw error;
    return despiteOutage(context, name, error);
  }
}

/** What a digest names cannot change, so it can be reviewed while its registry is down. A tag may have moved. */
async function despiteOutage(context: Context, name: ImageName, error: HermesError): Promise<ResolvedImage> {
  const image = await findVisible(context, name);
  if (image?.kind !== 'resolved') throw error;
  const { digest } = image.candidate ?? image.current;
  if (!(await loadManifestBytes(context.db, name, digest))?.image) throw error;
  if (name.digest !== null) return image;
  throw new HermesError(`${error.message}. For what hermes last saw there, name ${formatImage({ ...name, digest })}`);
}

/** A worker fetches the usual platforms of a name, and any other when it is asked for by its digest. */
async function askWorker(context: Context, name: ImageName, selectors: Selectors): Promise<ResolvedImage | null> {
  const resolve = async (each: ImageName): Promise<boolean> =>
    (await context.cleansUp(requestResolve(context.database, each, { signal: context.signal }))) === 'done';
  if (!(await resolve(name))) return null;
  const { current, candidate } = await requireResolved(context, name);
  for (const { digest } of await findUnfetched(context, name, candidate ?? current, selectors)) {
    if (!(await resolve(imageAt(name, digest)))) return null;
  }
  return requireResolved(context, name);
}

async function observeThroughWorker(context: Context, name: ImageName, selectors: Selectors): Promise<ResolvedImage> {
  const { db, config } = context;
  const objection = upstreamObjection(config, (await context.directory()).caches, name);
  if (objection !== null) throw new HermesError(objection);
  if ((await findVisible(context, name)) === null)
    await recordStub(db, name, referenceOf(name), config.limits.unresolved_stubs);
  const resolved = await askWorker(context, name, selectors);
  if (resolved !== null) return resolved;
  const who = context.local === null ? 'this token' : 'this database login';
  throw new NoWorkerError(`no worker is running to fetch ${formatImage(name)}, and ${who} may only queue it`);
}
