import {
  type Digest,
  formatImage,
  HermesError,
  type ImageName,
  imageAt,
  isDigest,
  parseManifest,
  referenceOf,
  subjectOfTag,
} from '@hermes/core';
import {
  DatabaseError,
  dropStub,
  loadAttachedSubjects,
  loadDirectory,
  loadManifestBytes,
  recordStubError,
} from '@hermes/db';
import type { FetchedManifest, Repository } from '@hermes/registry';
import { inspectAttachment } from '../attachments/check.ts';
import type { Review } from '../context.ts';
import { findImage, type ResolvedImage } from '../find.ts';
import { isRegistryError, upstreamObjection, withOwnAccess } from '../upstream.ts';
import { fetchTree } from './fetch-tree.ts';
import { storeTree } from './store-tree.ts';

/**
 * Looks afresh at what a name is upstream and stores it: new manifests are queued, and a pinned tag that moved gets a
 * candidate. If that fails nothing new is stored, and a stub for the name keeps the cause, or goes on a definite 404.
 */
export async function observeImage(review: Review, name: ImageName): Promise<ResolvedImage> {
  const reference = referenceOf(name);
  try {
    await observe(review, imageAt(name, reference));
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

async function observe(review: Review, name: ImageName): Promise<void> {
  const { db, config, registries, actor } = review;
  const objection = upstreamObjection(config, (await loadDirectory(db)).caches, name);
  if (objection !== null) throw new HermesError(objection);

  // What a digest names cannot change, so a manifest that was fetched from here needs no word from the registry.
  const stored = name.digest && (await loadManifestBytes(db, name, name.digest));
  if (stored?.image && parseManifest(stored.bytes).kind === 'image') return;

  const [repository, root] = await withOwnAccess(
    registries,
    name,
    async (each): Promise<[Repository, FetchedManifest]> => [each, await each.getManifest(referenceOf(name))],
  );
  await refuseAttachment(review, repository, name, root);
  const tree = await fetchTree(review, repository, root).catch((error: unknown) => {
    // The name itself exists, so this is no reason to forget it.
    throw isRegistryError(error, 'not-found') ? new HermesError(`the image is incomplete: ${error.message}`) : error;
  });
  await storeTree(db, actor, { ...name, digest: root.digest }, tree);
}

/** An attachment has no state and no place in the queue. */
async function refuseAttachment(
  review: Review,
  repository: Repository,
  name: ImageName,
  root: FetchedManifest,
): Promise<void> {
  const reference = referenceOf(name);
  const attested = async (): Promise<Digest | undefined> =>
    (await loadAttachedSubjects(review.db, name, root.digest)).find(({ known }) => known)?.digest;
  const subject = isDigest(reference) ? (root.manifest.subject?.digest ?? (await attested())) : subjectOfTag(reference);
  if (!subject || (await inspectAttachment(repository, root, { limits: review.config.limits })).fault !== null) return;
  await dropStub(review.db, name, reference);
  throw new HermesError(`${formatImage(name)} is an attachment of ${subject}: it is served when that is approved`);
}
