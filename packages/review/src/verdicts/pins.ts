import {
  type Actor,
  type Digest,
  formatImage,
  HermesError,
  type ImageName,
  imageAt,
  judge,
  referenceOf,
} from '@hermes/core';
import {
  type Db,
  loadAdvance,
  loadTag,
  loadUnsettledTags,
  loadVersion,
  loadVersionAt,
  recordEvent,
  reviewTransaction,
  type StoredTag,
  storeTag,
} from '@hermes/db';
import { markAddedByMove } from '../policy/moved-pin.ts';

/** Sets or advances the pin of every tag, in any repository, that a change to these digests has made ready. */
export async function settlePins(tx: Db, actor: Actor, digests: readonly Digest[]): Promise<void> {
  for (const tag of await loadUnsettledTags(tx, digests)) {
    const digest = await nextPin(tx, tag, { mayDrop: false });
    if (digest !== null) await pin(tx, actor, tag, digest);
  }
}

/** Advances a pin to the candidate that a person was shown, although it lacks a platform that the pin serves. */
export function advancePin(db: Db, actor: Actor, name: ImageName, candidate: Digest): Promise<void> {
  return reviewTransaction(db, async (tx) => {
    const tag = await loadTag(tx, name, name.tag ?? referenceOf(name));
    if (tag?.pinned && tag.digest === candidate) return;
    if (tag === null || (await nextPin(tx, tag, { mayDrop: true })) !== candidate) {
      throw new HermesError(`the candidate for ${formatImage(name)} changed meanwhile, so the pin was not moved`);
    }
    await pin(tx, actor, tag, candidate);
  });
}

async function nextPin(tx: Db, tag: StoredTag, { mayDrop }: { mayDrop: boolean }): Promise<Digest | null> {
  const current = tag.digest && (await loadVersion(tx, tag.digest));
  if (current === null) return null;
  if (!tag.pinned) return judge(current.standings, Date.now()).state === 'approved' ? current.digest : null;
  const candidate = tag.candidate && (await loadVersionAt(tx, tag, tag.candidate));
  if (candidate === null) return null;
  const { kind } = await loadAdvance(tx, (await loadVersionAt(tx, tag, current.digest)) ?? current, candidate);
  return kind === 'ready' || (kind === 'drops' && mayDrop) ? candidate.digest : null;
}

async function pin(tx: Db, actor: Actor, tag: StoredTag, digest: Digest): Promise<void> {
  await storeTag(tx, tag, tag.name, { digest, pinned: true, candidate: null });
  const details = tag.pinned ? { previous: tag.digest } : {};
  await recordEvent(tx, { type: 'pin', actor, image: { ...imageAt(tag, tag.name), digest }, details });
  if (tag.pinned && tag.digest !== null) await markAddedByMove(tx, imageAt(tag, tag.name), tag.digest, digest);
}
