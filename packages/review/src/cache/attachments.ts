import { attachmentTags, cacheTag, type Digest } from '@hermes/core';
import { loadAttachment, loadAttachments, recordPublicAttachment } from '@hermes/db';
import { ANONYMOUS, type FetchedManifest, type Repository } from '@hermes/registry';
import { checkAttachment } from '../attachments/check.ts';
import { refreshReferrers } from '../attachments/referrers.ts';
import { refreshAttachmentTag } from '../attachments/tag.ts';
import type { Review } from '../context.ts';
import { probeManifest } from '../probe.ts';
import { parseStored } from '../stored.ts';
import { nullIfNotFound } from '../upstream.ts';

/** The attachments that the origin has for a subject now and that hermes would serve, each with the tag to keep it under. */
export async function currentAttachments(
  { db, config, registries }: Review,
  origin: Repository,
  subject: { digest: Digest; imageId: number; public: boolean },
): Promise<[FetchedManifest, string][]> {
  const options = { limits: config.limits };
  const { place } = origin;
  const tags = new Map<string, string>();
  for (const tag of attachmentTags(subject.digest)) {
    tags.set(await refreshAttachmentTag(db, origin, { tag, imageId: subject.imageId }, options), tag);
  }
  await refreshReferrers(db, origin, subject, options);
  const current: [FetchedManifest, string][] = [];
  for (const { digest, bytes } of await loadAttachments(db, subject.imageId)) {
    if ((await origin.headManifest(digest).catch(nullIfNotFound)) === null) continue;
    const attachment = parseStored(digest, bytes);
    const checked = (await loadAttachment(db, place, digest))?.checked;
    if (!checked && (await checkAttachment(db, place, origin, attachment, options)) !== null) continue;
    // Once the origin is gone, nothing could show any more that it was public.
    if (subject.public && (await probeManifest(registries.repository(place, ANONYMOUS), digest)) === 'given') {
      await recordPublicAttachment(db, place, digest);
    }
    current.push([attachment, tags.get(digest) ?? cacheTag('attachment', null, digest)]);
  }
  return current;
}
