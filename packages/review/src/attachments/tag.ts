import type { Digest, Limits } from '@hermes/core';
import { type Db, loadAttachmentTag, storeAttachments, storeAttachmentTag } from '@hermes/db';
import type { CallOptions, Repository } from '@hermes/registry';
import { readsRepository } from '../probe.ts';
import { nullIfNotFound } from '../upstream.ts';
import { fetchAttachmentsIn } from './fetch.ts';

/** Follows a cosign or fallback tag upstream, and stores what it names if that is an attachment. */
export async function refreshAttachmentTag(
  db: Db,
  repository: Repository,
  { tag, imageId }: { readonly tag: string; readonly imageId: number },
  options: CallOptions & { readonly limits: Limits },
): Promise<Digest | 'absent' | 'disguised'> {
  const { place } = repository;
  const [stored, head] = await Promise.all([
    loadAttachmentTag(db, place, tag),
    repository.headManifest(tag, options).catch(nullIfNotFound),
  ]);
  if (stored !== null && head?.digest === stored) return stored;
  // A repository that is hidden or gone says nothing of the tag, and a cached image keeps its signature.
  if (stored !== null && head === null && !(await readsRepository(repository, options))) return stored;

  const offered = head && (await repository.getManifest(tag, options).catch(nullIfNotFound));
  const attachments = (offered && (await fetchAttachmentsIn(repository, offered, options))) ?? [];
  const digest = attachments.at(-1)?.digest ?? null;
  await storeAttachments(db, imageId, attachments);
  if (digest !== stored) await storeAttachmentTag(db, place, tag, digest);
  return digest ?? (offered === null ? 'absent' : 'disguised');
}
