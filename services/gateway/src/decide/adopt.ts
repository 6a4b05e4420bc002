import {
  type Digest,
  isDigest,
  isSelectable,
  judge,
  MANIFEST_TYPES,
  type Place,
  parseManifest,
  subjectInIndex,
} from '@hermes/core';
import {
  dropStub,
  type GateImage,
  linkApproved,
  loadAttachedSubjects,
  loadIndexAwaiting,
  loadVersion,
  storeAttachments,
} from '@hermes/db';
import type { CallOptions, FetchedManifest, ManifestHead, Repository } from '@hermes/registry';
import { fetchAttachment, nullIfNotFound } from '@hermes/review';
import type { Gateway } from '../gateway.ts';

export interface NewName {
  readonly reference: string;
  /** It was offered as an attachment, and its blobs have shown that it is none. */
  readonly disguised: boolean;
}

/** Links a new name to approved content, or to an attachment of some, if its registry has that under it. */
export async function adopt(
  gateway: Gateway,
  repository: Repository,
  { reference, disguised }: NewName,
  options: CallOptions,
): Promise<boolean> {
  const { place } = repository;
  const head = await repository.headManifest(reference, options);
  const claimed = isDigest(reference) ? reference : head.digest;
  const attachable = isDigest(reference) && !disguised;
  const { subjects, isPlatform } = attachable ? await findSubjects(gateway, place, reference) : NO_SUBJECTS;
  const mayBeAttachment =
    attachable && (subjects.length > 0 || (!isPlatform && (await gateway.knowledge.access(place)).hasApproved));
  // Docker Hub counts a GET and not a HEAD, so the bytes are fetched only if they may be served, or can explain a refusal.
  const wanted =
    claimed === null || mayBeAttachment || looksUnusable(gateway, head) || (await isApproved(gateway, claimed));
  if (!wanted) return false;

  const fetched = await repository.getManifest(reference, options);
  if (await isApproved(gateway, fetched.digest)) {
    return link(gateway, repository, fetched, isDigest(reference) ? null : reference);
  }
  const digests = [fetched.manifest.subject?.digest ?? [], subjects].flat();
  return mayBeAttachment && linkAttachment(gateway, repository, fetched, digests, options);
}

const NO_SUBJECTS = { subjects: [], isPlatform: false };

/**
 * BuildKit's attestations do not name their subject. But an index here may list the digest, as an attestation or as a
 * platform, or hermes has met it where the image was approved.
 */
async function findSubjects(
  { database: { db } }: Gateway,
  place: Place,
  digest: Digest,
): Promise<{ subjects: Digest[]; isPlatform: boolean }> {
  const met = (await loadAttachedSubjects(db, place, digest)).map((subject) => subject.digest);
  const stored = await loadIndexAwaiting(db, place, digest);
  const index = stored && parseManifest(stored.bytes);
  if (index?.kind !== 'index') return { subjects: met, isPlatform: false };
  return {
    subjects: [subjectInIndex(index, digest) ?? [], met].flat(),
    isPlatform: index.entries.some(
      (entry) => entry.digest === digest && entry.hasPlatform && isSelectable(entry, null),
    ),
  };
}

/** Links a digest that is approved elsewhere, if this repository gives it. */
export async function linkIfApproved(
  gateway: Gateway,
  repository: Repository,
  digest: Digest,
  options: CallOptions,
): Promise<boolean> {
  const fetched =
    (await isApproved(gateway, digest)) && (await repository.getManifest(digest, options).catch(nullIfNotFound));
  return fetched ? link(gateway, repository, fetched, null) : false;
}

/** In any repository. */
export async function isApproved({ database }: Gateway, digest: Digest): Promise<boolean> {
  return judge((await loadVersion(database.db, digest))?.standings ?? [], Date.now()).state === 'approved';
}

function link(
  { database }: Gateway,
  { place, access }: Repository,
  { digest }: FetchedManifest,
  tag: string | null,
): Promise<boolean> {
  return linkApproved(database.db, place, { digest, tag, readAnonymously: access.kind === 'anonymous' });
}

/** Schema 1, or past the limit: fetching it fails with the cause by name. */
function looksUnusable({ config }: Gateway, { mediaType, size }: ManifestHead): boolean {
  return !MANIFEST_TYPES.includes(mediaType ?? '') || (size ?? 0) > config.limits.manifest_size;
}

/** An attachment that is asked for by its digest, before anyone has listed it here. */
async function linkAttachment(
  gateway: Gateway,
  repository: Repository,
  fetched: FetchedManifest,
  subjects: readonly Digest[],
  options: CallOptions,
): Promise<boolean> {
  const { config, database, knowledge } = gateway;
  const stored = async (digest: Digest): Promise<GateImage | undefined> => {
    const facts = await knowledge.manifest(repository.place, digest, await knowledge.now());
    return facts.images[0] ?? facts.subjects[0];
  };
  for (const digest of subjects) {
    const subject =
      (await stored(digest)) ??
      ((await linkIfApproved(gateway, repository, digest, options)) && (await stored(digest)));
    if (!subject) continue;
    const attachments = await fetchAttachment(repository, fetched, { ...options, limits: config.limits });
    if (attachments === null) return false;
    await storeAttachments(database.db, subject.id, attachments);
    await dropStub(database.db, repository.place, fetched.digest);
    return true;
  }
  return false;
}
