import { movePin } from '@hermes/api/operations/approvals';
import { getImage } from '@hermes/api/operations/images';
import { type Digest, formatImage, formatPlatform, type ImageName, platformFlags } from '@hermes/core';
import type { Session } from '../base/session.ts';

/**
 * After an approval: says whether the tag now serves the approved version, and asks before a move that would take a
 * platform out of service. Returns whether the tag is pinned to that version.
 */
export async function followPin(session: Session, name: ImageName, approved: Digest): Promise<boolean> {
  const { api, output } = session;
  if (name.digest !== null) return false;
  const { digest, pinned, candidate } = await api.call(getImage, { image: name });
  if (candidate?.digest !== approved) return pinned && digest === approved;

  const { drops, awaits } = candidate;
  if (drops.length > 0) {
    const dropped = drops.map((platform) => formatPlatform(platform)).join(', ');
    output.warn(`The new version has no usable ${dropped}, which ${formatImage(name)} serves now.`);
    if (await session.prompts.confirm('Move the tag to the new version anyway?')) {
      await api.call(movePin, { image: name, digest: approved });
      output.print(`${formatImage(name)} is now pinned to ${approved}.`);
      return true;
    }
  }
  const next = awaits.length === 0 ? '' : ` To move it: hermes approve ${platformFlags(awaits)} ${formatImage(name)}`;
  output.present(`${formatImage(name)} stays pinned to ${digest}.${next}`);
  return false;
}
