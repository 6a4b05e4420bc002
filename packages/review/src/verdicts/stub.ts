import { type Actor, type Digest, formatImage, type ImageName, type Place, samePlace } from '@hermes/core';
import { type Db, loadClearedSince, loadVersion, recordEvent, reviewTransaction, type StubRejection } from '@hermes/db';
import { platformsSeenAt, unheldPlatforms } from '../find.ts';
import { StaleVerdictError, tidyReason } from './rules.ts';
import { applyVerdict, rejectName } from './verdict.ts';

/** Rejects a name that hermes has not resolved. The rejection passes to its digest when it does. */
export function rejectStub(db: Db, image: ImageName, actor: Actor, given: string | null): Promise<void> {
  return reviewTransaction(db, (tx) => applyStubRejection(tx, image, actor, given));
}

/** For a transaction that already holds the review lock. */
export async function applyStubRejection(tx: Db, image: ImageName, actor: Actor, given: string | null): Promise<void> {
  const resolved = image.digest !== null && (await loadVersion(tx, image.digest)) !== null;
  if (resolved || !(await rejectName(tx, image, actor, tidyReason(given)))) {
    throw new StaleVerdictError(
      `${formatImage(image)} was resolved or rejected meanwhile, so nothing was changed; look at it again`,
    );
  }
}

/**
 * Turns a stub's rejection into that of the platforms which `source` gave for `digest`. A person who approved or
 * reopened one of them after the stub was rejected has the last word.
 */
export async function passRejection(
  tx: Db,
  actor: Actor,
  { name, decidedBy, decidedAt, reason }: StubRejection,
  source: Place,
  digest: Digest,
): Promise<void> {
  const version = await loadVersion(tx, digest);
  const listed = version?.platforms ?? [];
  const unheld = version !== null && samePlace(name, source) ? await unheldPlatforms(tx, source, version) : [];
  const given = await platformsSeenAt(tx, source, listed);
  const open = given.filter(({ state }) => state !== 'rejected');
  const spared = await loadClearedSince(
    tx,
    open.map((platform) => platform.digest),
    decidedAt,
  );
  await applyVerdict(tx, {
    action: 'reject',
    image: name,
    shown: [...open.filter((platform) => !spared.includes(platform.digest)), ...unheld],
    actor: { source: actor.source, name: decidedBy },
    reason,
  });
  const leftOut = samePlace(name, source) ? listed.filter((platform) => !given.includes(platform)) : [];
  if (spared.length + leftOut.length === 0) return;
  const why = spared.length > 0 ? 'a person has approved or reopened since' : 'its repository does not have';
  await recordEvent(tx, {
    type: 'reopen',
    actor,
    image: name,
    details: {
      stub: true,
      resolved: digest,
      spared,
      left_out: leftOut.map((platform) => platform.digest),
      reason: `the rejection of the name does not pass to what ${why}`,
    },
  });
}
