import type { Digest, Limits } from '@hermes/core';
import { type Db, loadAttachments, loadManifestBytes, storeAttachments } from '@hermes/db';
import type { CallOptions, FetchedManifest, Repository } from '@hermes/registry';
import { readsRepository } from '../probe.ts';
import { parseStored } from '../stored.ts';
import { nullIfNotFound } from '../upstream.ts';
import { fetchAttachment, nullIfMalformed } from './fetch.ts';

/** A digest that may have referrers, and the image under which they are stored: itself, or the one it is attached to. */
export interface Subject {
  readonly digest: Digest;
  readonly imageId: number;
}

/** The referrers that hermes has met before. */
export async function storedReferrers(db: Db, subject: Subject): Promise<FetchedManifest[]> {
  return (await loadAttachments(db, subject.imageId))
    .filter((attachment) => attachment.refersTo === subject.digest)
    .map(({ digest, bytes }) => parseStored(digest, bytes));
}

/** Those of a subject's referrers upstream that look like attachments, or that hermes holds as images. New attachments are stored. */
export async function refreshReferrers(
  db: Db,
  repository: Repository,
  subject: Subject,
  options: CallOptions & { readonly limits: Limits },
): Promise<FetchedManifest[]> {
  const listed = (await repository.referrers(subject.digest, options)).slice(0, options.limits.index_entries);
  const stored = await storedReferrers(db, subject);
  // A repository that is hidden or gone says nothing of them, and a cached image keeps its signature.
  if (listed.length === 0) return stored.length > 0 && !(await readsRepository(repository, options)) ? stored : [];
  const known = new Map(stored.map((referrer) => [referrer.digest, referrer]));
  const referrers: FetchedManifest[] = [];
  for (const digest of new Set(listed.map((descriptor) => descriptor.digest))) {
    const referrer = known.get(digest) ?? (await fetchReferrer(digest));
    if (referrer !== null) referrers.push(referrer);
  }
  return referrers;

  async function fetchReferrer(digest: Digest): Promise<FetchedManifest | null> {
    const offered = await repository.getManifest(digest, options).catch(nullIfNotFound).catch(nullIfMalformed);
    if (offered?.manifest.subject?.digest !== subject.digest) return null;
    const attachments = await fetchAttachment(repository, offered, options);
    // One that is an ordinary image is served, and so listed, once it has been approved.
    if (attachments === null) return (await loadManifestBytes(db, repository.place, digest))?.image ? offered : null;
    await storeAttachments(db, subject.imageId, attachments);
    return offered;
  }
}
