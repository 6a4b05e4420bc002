import { type Actor, type Digest, type ImageName, imageAt, type Place } from '@hermes/core';
import {
  type Db,
  dropPartialFetch,
  dropStub,
  ensureRepository,
  loadTag,
  recordEvent,
  relinkTags,
  reviewTransaction,
  setRepositoryPublic,
  storeAttachments,
  storeEntryFaults,
  storeImage,
  storeManifest,
  storeTag,
  takeDigestStubs,
} from '@hermes/db';
import { settlePins } from '../verdicts/pins.ts';
import { passRejection } from '../verdicts/stub.ts';
import type { Tree } from './fetch-tree.ts';

/** Stores what was fetched for a name, all or nothing. */
export function storeTree(db: Db, actor: Actor, name: ImageName & { digest: Digest }, tree: Tree): Promise<void> {
  return reviewTransaction(db, async (tx) => {
    await storeContent(tx, name, tree);
    await resolveNames(tx, actor, name, tree);
  });
}

/** Follows `storeContent`: passes on the rejections of stubs, points the tag, and sets the pins that are ready. */
export async function resolveNames(
  tx: Db,
  actor: Actor,
  name: ImageName & { digest: Digest },
  tree: Tree,
): Promise<void> {
  const digests = [...tree.manifests.keys()];
  const incomplete = [...tree.manifests.values()]
    .filter(({ entries }) => entries.some(({ digest }) => !tree.manifests.has(digest)))
    .map(({ digest }) => digest);
  for (const rejection of await takeDigestStubs(tx, name, digests, incomplete)) {
    await passRejection(tx, actor, rejection, name, rejection.name.digest ?? name.digest);
  }
  if (name.tag !== null) await pointTag(tx, actor, name, name.tag, name.digest);
  await settlePins(tx, actor, digests);
}

export async function storeContent(tx: Db, place: Place, tree: Tree): Promise<void> {
  const repository = await ensureRepository(tx, place);
  const imageIds = new Map<Digest, number>();
  for (const observed of tree.manifests.values()) {
    imageIds.set(
      observed.digest,
      await storeImage(tx, repository, await storeManifest(tx, observed), observed.readAnonymously),
    );
    if (observed.readAnonymously) await setRepositoryPublic(tx, place, true);
  }
  const digests = [...tree.manifests.keys()];
  const attested = tree.attestations.flatMap(({ manifests }) => manifests.map(({ digest }) => digest));
  await storeEntryFaults(tx, repository, tree.faults, [...digests, ...attested]);
  await dropPartialFetch(tx, place, [...digests, ...attested]);
  await relinkTags(tx, place, digests);
  for (const { subject, manifests } of tree.attestations) {
    const imageId = imageIds.get(subject);
    if (imageId !== undefined) await storeAttachments(tx, imageId, manifests);
    for (const { digest } of manifests) await dropStub(tx, place, digest);
  }
}

async function pointTag(tx: Db, actor: Actor, place: Place, name: string, digest: Digest): Promise<void> {
  const tag = await loadTag(tx, place, name);
  if (tag?.stubState === 'rejected') {
    const { decidedBy, decidedAt, reason } = tag;
    const rejection = { name: imageAt(place, name), decidedBy: decidedBy ?? actor.name, decidedAt, reason };
    await passRejection(tx, actor, rejection, place, digest);
  }
  if (!tag?.pinned || tag.digest === null) return storeTag(tx, place, name, { digest, pinned: false, candidate: null });

  const candidate = digest === tag.digest ? null : digest;
  await storeTag(tx, place, name, { digest: tag.digest, pinned: true, candidate });
  if (candidate !== null && candidate !== tag.candidate) {
    const image = { ...imageAt(place, name), digest };
    await recordEvent(tx, { type: 'tag_moved', actor, image, details: { pinned: tag.digest } });
  }
}
