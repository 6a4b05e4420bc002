import {
  type Descriptor,
  type Digest,
  digestOf,
  LISTED_FILE,
  type Limits,
  OCI_MANIFEST,
  parseManifest,
  subjectInIndex,
} from '@hermes/core';
import { type Db, loadAttachment, loadManifestBytes, storeAttachments } from '@hermes/db';
import type { FetchedManifest, Repository } from '@hermes/registry';
import { parseStored } from '../stored.ts';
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

const DOCUMENT_TYPE = /^text\/|[/+](?:json|xml|yaml)$/;

/**
 * An attachment of hermes's own making, for a file that an index lists. Tools that copy an index fetch such a file as a
 * blob, and this way it is served only once its bytes have shown it to be a document. Null for any other type.
 */
export function wrapListedFile({ mediaType, digest, size }: Descriptor): FetchedManifest | null {
  if (!DOCUMENT_TYPE.test(mediaType)) return null;
  const config = { mediaType: 'application/vnd.oci.empty.v1+json', digest: digestOf(Buffer.from('{}')), size: 2 };
  const layers = [{ mediaType: LISTED_FILE, digest, size }];
  const bytes = Buffer.from(JSON.stringify({ schemaVersion: 2, mediaType: OCI_MANIFEST, config, layers }));
  return parseStored(digestOf(bytes), bytes);
}
