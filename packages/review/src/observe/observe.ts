import {
  type Digest,
  formatImage,
  HermesError,
  type ImageName,
  imageAt,
  isApproved,
  isDigest,
  isUnknownPlatform,
  type PlatformSelector,
  parseManifest,
  referenceOf,
  sameMachine,
  selectsPlatform,
  subjectInIndex,
  subjectOfTag,
} from '@hermes/core';
import {
  DatabaseError,
  dropStub,
  keepPartialFetch,
  loadAttachedSubjects,
  loadDirectory,
  loadIndexAwaiting,
  loadManifestBytes,
  loadRejectedDigestStub,
  loadTag,
  loadVersion,
  recordStubError,
} from '@hermes/db';
import type { FetchedManifest } from '@hermes/registry';
import { inspectAttachment } from '../attachments/check.ts';
import type { Review } from '../context.ts';
import { findImage, type ResolvedImage } from '../find.ts';
import { parseStored } from '../stored.ts';
import { isRegistryError, nullIfNotFound, upstreamObjection } from '../upstream.ts';
import { fetchWanted, type Wanted } from './fetch-tree.ts';
import { type ManifestSource, openSource } from './source.ts';
import { storeTree } from './store-tree.ts';

/**
 * Looks afresh at what a name is upstream and stores it: new manifests are queued, and a pinned tag that moved gets a
 * candidate. If that fails nothing new is stored, and a stub for the name keeps the cause, or goes on a definite 404.
 * With `selectors`, the other platforms of an index may be left until someone wants them.
 */
export async function observeImage(
  review: Review,
  name: ImageName,
  selectors: readonly PlatformSelector[] | null = null,
): Promise<ResolvedImage> {
  const reference = referenceOf(name);
  try {
    await observe(review, imageAt(name, reference), selectors);
  } catch (error) {
    if (isRegistryError(error, 'not-found')) await dropStub(review.db, name, reference);
    else if (error instanceof HermesError && !(error instanceof DatabaseError)) {
      await recordStubError(review.db, name, reference, error.message);
    }
    throw error;
  }
  const image = await findImage(review.db, name);
  if (image?.kind !== 'resolved') throw new HermesError(`${formatImage(name)} changed while it was fetched; try again`);
  return image;
}

async function observe(review: Review, name: ImageName, selectors: readonly PlatformSelector[] | null): Promise<void> {
  const { db, config } = review;
  const objection = upstreamObjection(config, (await loadDirectory(db)).caches, name);
  if (objection !== null) throw new HermesError(objection);

  // What a digest names cannot change, so a manifest that was fetched from here needs no word from the registry.
  const stored = name.digest && (await loadManifestBytes(db, name, name.digest));
  if (stored?.image && parseManifest(stored.bytes).kind === 'image') return;

  const { source, root } = await openSource(review, name, { resumes: true });
  try {
    const index = name.digest && (await loadIndexAwaiting(db, name, name.digest));
    // Its index says whether it is an attestation, and of what.
    if (index) {
      const parent = parseStored(index.digest, index.bytes);
      const asked = [root.digest, subjectInIndex(parent.manifest, root.digest)];
      await fetchAndStore(review, source, imageAt(name, index.digest), parent, ({ digest }) => asked.includes(digest));
    }
    await refuseAttachment(review, source, name, root);
    await fetchAndStore(review, source, name, root, selectors && (await wantedOf(review, name, root, selectors)));
  } catch (error) {
    if (isRegistryError(error, 'rate-limited', 'unavailable')) await keepPartialFetch(db, name, source.fetched);
    throw error;
  }
}

async function fetchAndStore(
  review: Review,
  source: ManifestSource,
  name: ImageName,
  root: FetchedManifest,
  wanted: Wanted | null,
): Promise<void> {
  const tree = await fetchWanted(review, source, root, wanted).catch((error: unknown) => {
    // The name itself exists, so this is no reason to forget it.
    throw isRegistryError(error, 'not-found') ? new HermesError(`the image is incomplete: ${error.message}`) : error;
  });
  await storeTree(review.db, review.actor, { ...name, digest: root.digest }, tree);
}

/** Those that were selected, and those that the tag's pin waits for. Null, which means all, if a rejection must pass to them. */
async function wantedOf(
  { db }: Review,
  name: ImageName,
  root: FetchedManifest,
  selectors: readonly PlatformSelector[],
): Promise<Wanted | null> {
  const tag = name.tag === null ? null : await loadTag(db, name, name.tag);
  if (tag?.stubState === 'rejected' || (await loadRejectedDigestStub(db, root.digest)) !== null) return null;
  const pin =
    tag?.pinned && tag.digest !== null && tag.digest !== root.digest ? await loadVersion(db, tag.digest) : null;
  const served = (pin?.standings ?? [])
    .filter((each) => isApproved(each, Date.now()))
    .flatMap(({ claimed, declared }) => claimed ?? declared ?? []);
  return ({ platform }) =>
    platform !== null &&
    !isUnknownPlatform(platform) &&
    (selectors.some((selector) => selectsPlatform(selector, platform)) ||
      served.some((each) => sameMachine(each, platform)));
}

/** An attachment has no state and no place in the queue. A signature that is kept apart from its subject is none. */
async function refuseAttachment(
  { db, config }: Review,
  { repository }: ManifestSource,
  name: ImageName,
  root: FetchedManifest,
): Promise<void> {
  const reference = referenceOf(name);
  const attested = async (): Promise<Digest | undefined> =>
    (await loadAttachedSubjects(db, name, root.digest)).find(({ known }) => known)?.digest;
  const subject = isDigest(reference) ? (root.manifest.subject?.digest ?? (await attested())) : subjectOfTag(reference);
  if (!subject || (await inspectAttachment(repository, root, { limits: config.limits })).fault !== null) return;
  const isBeside =
    (await loadManifestBytes(db, name, subject))?.image ||
    (await repository.headManifest(subject).catch(nullIfNotFound));
  if (!isBeside) return;
  await dropStub(db, name, reference);
  throw new HermesError(`${formatImage(name)} is an attachment of ${subject}: it is served when that is approved`);
}
