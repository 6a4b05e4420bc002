import { type Digest, formatImage, formatPlace, imageAt } from '@hermes/core';
import { type GateImage, loadAttachmentTag } from '@hermes/db';
import { RegistryError } from '@hermes/registry';
import { isRegistryError, refreshAttachmentTag } from '@hermes/review';
import { ownAccess, provenOnly, readAs } from '../access/caller.ts';
import { askAgainAfter, UPSTREAM_TIMEOUT } from '../gateway.ts';
import type { Visit } from '../visit.ts';
import { isApproved } from './adopt.ts';
import { ruleOnSubject } from './new-name.ts';
import { isSettled, type Ruling, ruleAfresh } from './ruling.ts';

type Found = Digest | 'absent' | 'disguised';

/**
 * Rules on a cosign or fallback tag, which follows upstream and shares its subject's verdict.
 * Null, or a ruling with a fault, if the tag holds or once held something else: that is an ordinary image.
 */
export async function resolveAttachmentTag(visit: Visit, tag: string, subject: Digest): Promise<Ruling | null> {
  const { gateway, place, moment } = visit;
  const own = await gateway.knowledge.manifest(place, tag, moment);
  if (own.stub?.state === 'rejected') return null;
  // An approved image was once pushed under this tag. Its pin must not keep a true signature out.
  const pinned = own.tag?.pinned === true;
  const absent: Ruling = {
    facts: own,
    decision: { kind: 'unknown' },
    discovery: { kind: 'absent', message: `${formatImage(imageAt(place, tag))} does not exist` },
  };

  const ofSubject = await ruleOnSubject(visit, subject);
  const { decision } = ofSubject;
  if (decision.kind !== 'allow') {
    if (pinned) return null;
    // A tool that signs an image before its review first looks for earlier signatures, and goes on only after a 404.
    if (decision.kind !== 'private' && (await isAbsent(visit, tag))) return absent;
    if (isSettled(ofSubject.facts) || !(await isAbsent(visit, subject))) return { ...ofSubject, subject };
    // The signature is kept apart from its image, so it is reviewed by itself. It is queued once the image is approved.
    if (own.tag !== null || (await isApproved(gateway, subject))) return null;
    return { facts: own, decision: { kind: 'unknown' } };
  }
  const found = await follow(visit, tag, decision.image, pinned);
  if (found === 'disguised' || (found === 'absent' && pinned)) return null;
  return found === 'absent' ? absent : ruleAfresh(visit, found);
}

/** What the tag holds upstream, or in an outage what it last held. */
async function follow(
  { gateway, place, visitor }: Visit,
  tag: string,
  subject: GateImage,
  pinned: boolean,
): Promise<Found> {
  const { config, database, knowledge, recent } = gateway;
  const options = { signal: AbortSignal.timeout(UPSTREAM_TIMEOUT), limits: config.limits };
  try {
    return await recent.once<Found>(
      `attachment ${formatPlace(place)} ${tag} ${visitor.admitted}`,
      (found) => (found === 'disguised' ? askAgainAfter(gateway) : 0),
      () =>
        readAs(gateway, place, provenOnly(visitor), (repository) =>
          refreshAttachmentTag(database.db, repository, { tag, imageId: subject.id }, options),
        ),
    );
  } catch (error) {
    if (!(error instanceof RegistryError || error instanceof DOMException)) throw error;
    const last = await loadAttachmentTag(database.db, place, tag);
    if (last !== null) return last;
    // An image that has outlived its origin has the attachments that were cached with it, and no others.
    const orphaned = isRegistryError(error, 'denied') && subject.public && !(await knowledge.access(place)).public;
    if (pinned || orphaned) return 'absent';
    throw error;
  }
}

/** Asked with the caller's own access, since nothing here is approved. */
function isAbsent({ gateway, place, visitor }: Visit, reference: string): Promise<boolean> {
  const access = ownAccess(visitor);
  return gateway.recent.once<boolean>(
    `absent ${formatPlace(place)} ${reference} ${access.kind}`,
    (absent) => (absent ? 0 : askAgainAfter(gateway)),
    () =>
      gateway.registries
        .repository(place, access)
        .headManifest(reference)
        .then(
          () => false,
          (error: unknown) => isRegistryError(error, 'not-found'),
        ),
  );
}
