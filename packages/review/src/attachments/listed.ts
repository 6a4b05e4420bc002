import { type Digest, type Limits, parseManifest, subjectInIndex } from '@hermes/core';
import { type Db, loadAttachment, loadManifestBytes, storeAttachments } from '@hermes/db';
import type { Repository } from '@hermes/registry';
import { nullIfNotFound } from '../upstream.ts';
import { fetchAttachment, nullIfMalformed } from './fetch.ts';

/** Stores the attestations that an index lists for one of its images, and that nobody has asked for yet. */
export async function storeListedAttestations(
  db: Db,
  repository: Repository,
  root: Digest,
  subject: { readonly digest: Digest; readonly imageId: number },
  options: { readonly limits: Limits },
): Promise<void> {
  const stored = await loadManifestBytes(db, repository.place, root);
  const index = stored && parseManifest(stored.bytes);
  if (index?.kind !== 'index') return;
  for (const { digest } of index.entries) {
    if (subjectInIndex(index, digest) !== subject.digest || (await loadAttachment(db, repository.place, digest)))
      continue;
    const offered = await repository.getManifest(digest).catch(nullIfNotFound).catch(nullIfMalformed);
    if (offered?.manifest.kind !== 'image') continue;
    await storeAttachments(db, subject.imageId, (await fetchAttachment(repository, offered, options)) ?? []);
  }
}
