import {
  awaitedEntries,
  type Digest,
  formatImage,
  formatPlatform,
  type ImageName,
  platformFlags,
  platformOf,
} from '@hermes/core';
import { advancePin, droppedByCandidate, findImage } from '@hermes/review';
import type { Session } from '../base/session.ts';

/**
 * After an approval: says whether the tag now serves the approved version, and asks before a move that would take a
 * platform out of service. Returns whether the tag is pinned to that version.
 */
export async function followPin(session: Session, name: ImageName, approved: Digest): Promise<boolean> {
  const { db, output } = session;
  const image = await findImage(db, name);
  if (image?.kind !== 'resolved' || image.tag === null) return false;
  if (image.candidate?.digest !== approved) return image.tag.pinned && image.current.digest === approved;

  const dropped = droppedByCandidate(image).map((standing) => formatPlatform(platformOf(standing)));
  if (dropped.length > 0) {
    output.warn(`The new version has no usable ${dropped.join(', ')}, which ${formatImage(name)} serves now.`);
    if (await session.prompts.confirm('Move the tag to the new version anyway?')) {
      await advancePin(db, await session.actor(), name, approved);
      output.print(`${formatImage(name)} is now pinned to ${approved}.`);
      return true;
    }
  }
  const awaited = awaitedEntries(image.current.standings, image.candidate.standings, Date.now());
  const next =
    awaited.length === 0
      ? ''
      : ` To move it: hermes approve ${platformFlags(awaited.map(platformOf))} ${formatImage(name)}`;
  output.present(`${formatImage(name)} stays pinned to ${image.current.digest}.${next}`);
  return false;
}
