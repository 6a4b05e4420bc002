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
import type { Session } from '../base/session.ts';
import { matching, platformList, type Selectors } from './platforms.ts';
import { requireResolved } from './stored.ts';

/** The login may store nothing, and no worker could do the work for it. */
export class NoWorkerError extends HermesError {
  override name = 'NoWorkerError';
}

/** What a name is upstream now, stored, with the platforms that were named or else the usual ones. */
export function lookAfresh(session: Session, name: ImageName, named: Selectors = []): Promise<ResolvedImage> {
  const selectors = selectorsOrUsual(session.config, named);
  return session.output.during(`Looking up ${formatImage(name)}`, async () =>
    (await session.login()).mayStore
      ? observeAsNamed(session, name, selectors)
      : observeThroughWorker(session, name, selectors),
  );
}

/**
 * The same, but an image that has none of the usual platforms is taken whole. A refusal cannot advise `--platform` for a
 * name that hermes has not fetched, and its command must work all the same.
 */
export async function lookAtUsualOrAll(
  session: Session,
  name: ImageName,
  named: Selectors,
): Promise<{ image: ResolvedImage; selectors: Selectors }> {
  const image = await lookAfresh(session, name, named);
  const version = image.candidate ?? image.current;
  const all = [...version.platforms, ...(await unheldPlatforms(session.db, name, version))];
  if (named.length > 0 || all.length === 0 || usualPlatforms(session.config, all).length > 0) {
    return { image, selectors: named };
  }
  session.output.note(
    `${formatImage(name)} has none of scanner.platforms, so this takes all that it has: ${platformList(all)}. --platform chooses among them.`,
  );
  return { image: await lookAfresh(session, name, ['all']), selectors: ['all'] };
}

/** The platforms of a version that these would select, and that nobody has fetched yet. */
export async function findUnfetched(
  { db, config }: Session,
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
async function observeAsNamed(session: Session, name: ImageName, selectors: Selectors): Promise<ResolvedImage> {
  const { db, config, named } = session;
  if (!named.has(name.registry) || isListed(config, name.registry)) return observe(session, name, selectors);
  await session.allowWorkers(name);
  const newTag = name.digest === null && (await findImage(db, name)) === null ? name.tag : null;
  const image = await observe(session, name, selectors);
  if (newTag !== null) await vouchForTag(db, name, newTag);
  return image;
}

async function observe(session: Session, name: ImageName, selectors: Selectors): Promise<ResolvedImage> {
  try {
    return await observeImage(await session.review(), name, selectors);
  } catch (error) {
    if (!isRegistryError(error, 'denied', 'not-found', 'unavailable', 'rate-limited')) throw error;
    // A worker may have a login or a route that this machine lacks. If it fails too, our own error says more.
    const resolved = await askWorker(session, name, selectors).catch(() => null);
    if (resolved !== null) return resolved;
    if (error.kind === 'denied') {
      error.message += `. If the name is right, run "docker login ${name.registry}", or give hermes a login under registries`;
    }
    if (error.kind === 'denied' || error.kind === 'not-found') throw error;
    return despiteOutage(session, name, error);
  }
}

/** What a digest names cannot change, so it can be reviewed while its registry is down. A tag may have moved. */
async function despiteOutage(session: Session, name: ImageName, error: HermesError): Promise<ResolvedImage> {
  const image = await findImage(session.db, name);
  if (image?.kind !== 'resolved') throw error;
  const { digest } = image.candidate ?? image.current;
  if (!(await loadManifestBytes(session.db, name, digest))?.image) throw error;
  if (name.digest !== null) return image;
  throw new HermesError(`${error.message}. For what hermes last saw there, name ${formatImage({ ...name, digest })}`);
}

/** A worker fetches the usual platforms of a name, and any other when it is asked for by its digest. */
async function askWorker(session: Session, name: ImageName, selectors: Selectors): Promise<ResolvedImage | null> {
  const resolve = async (each: ImageName): Promise<boolean> =>
    (await session.cleansUp(requestResolve(session.database, each, { signal: session.signal }))) === 'done';
  if (!(await resolve(name))) return null;
  const { current, candidate } = await requireResolved(session, name);
  for (const { digest } of await findUnfetched(session, name, candidate ?? current, selectors)) {
    if (!(await resolve(imageAt(name, digest)))) return null;
  }
  return requireResolved(session, name);
}

async function observeThroughWorker(session: Session, name: ImageName, selectors: Selectors): Promise<ResolvedImage> {
  const { db, config } = session;
  const objection = upstreamObjection(config, (await session.directory()).caches, name);
  if (objection !== null) throw new HermesError(objection);
  if ((await findImage(db, name)) === null)
    await recordStub(db, name, referenceOf(name), config.limits.unresolved_stubs);
  const resolved = await askWorker(session, name, selectors);
  if (resolved !== null) return resolved;
  throw new NoWorkerError(
    `no worker is running to fetch ${formatImage(name)}, and this database login may only queue it`,
  );
}
