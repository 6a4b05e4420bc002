import { type Digest, formatPlace, type Place } from '@hermes/core';
import { type GateImage, recordPublicAttachment } from '@hermes/db';
import { ANONYMOUS, type CallOptions } from '@hermes/registry';
import { probeManifest, refreshVisibility } from '@hermes/review';
import { askAgainAfter, type Gateway, UPSTREAM_TIMEOUT } from '../gateway.ts';

/** Whether something that is not known to be public, or whose blob was just refused, is open to everyone. */
export function recheckAccess(gateway: Gateway, place: Place, image: GateImage): Promise<boolean> {
  const { attachment } = image;
  return gateway.recent.once<boolean>(
    // Not by id: after a restore, that may be another image's.
    `anonymous ${formatPlace(place)} ${image.digest} ${image.public} ${attachment?.digest} ${attachment?.subjectIsPublic}`,
    (open) => (open && !image.public ? 0 : askAgainAfter(gateway)),
    async () => {
      const options = { signal: AbortSignal.timeout(UPSTREAM_TIMEOUT) };
      const onlyAttachment = attachment?.subjectIsPublic && !image.public;
      if (!onlyAttachment && !(await isOpen(gateway, place, image, options))) return false;
      if (attachment === undefined) return true;
      // Its subject has just turned out to be open, which may be all that it lacked.
      return (await isOpenAttachment(gateway, place, attachment.digest, options)) || !onlyAttachment;
    },
  );
}

/** Asks the registry, and stores what its answers mean. */
export async function isOpen(
  { database, registries }: Gateway,
  place: Place,
  image: Pick<GateImage, 'id' | 'digest'>,
  options: CallOptions,
): Promise<boolean> {
  const visibility = await refreshVisibility({ db: database.db, registries }, place, image, options);
  return visibility === 'public' || visibility === 'orphaned';
}

async function isOpenAttachment(
  { database, registries }: Gateway,
  place: Place,
  digest: Digest,
  options: CallOptions,
): Promise<boolean> {
  const answer = await probeManifest(registries.repository(place, ANONYMOUS), digest, options);
  if (answer === 'given') await recordPublicAttachment(database.db, place, digest);
  return answer === 'given';
}
