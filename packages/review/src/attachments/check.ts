import { buffer } from 'node:stream/consumers';
import {
  attachmentConfigFault,
  ContentError,
  type Digest,
  formatSize,
  holdsOnlyStatements,
  type ImageManifest,
  type Place,
  statementFault,
} from '@hermes/core';
import { type Db, recordAttachmentCheck, recordFetchedBlobs } from '@hermes/db';
import type { FetchedManifest, Repository } from '@hermes/registry';
import { isRegistryError } from '../upstream.ts';
import { type AttachmentOptions, fetchAttachment, readConfig } from './fetch.ts';

type Inspection =
  | { readonly fault: string }
  /** `fetched` are the blobs that the repository gave. */
  | { readonly fault: null; readonly config: Buffer; readonly fetched: readonly Digest[] };

/** Reads all of an attachment, and says why it is none. It throws if the registry does not let it tell. */
export async function inspectAttachment(
  repository: Repository,
  offered: FetchedManifest,
  options: AttachmentOptions,
): Promise<Inspection> {
  if (offered.manifest.kind === 'index') {
    const listed = await fetchAttachment(repository, offered, options);
    return listed === null ? { fault: 'it lists an image' } : { fault: null, config: Buffer.alloc(0), fetched: [] };
  }
  try {
    return await inspectBlobs(repository, offered.manifest, options);
  } catch (error) {
    if (error instanceof ContentError || isRegistryError(error, 'not-found')) return { fault: error.message };
    throw error;
  }
}

async function inspectBlobs(
  repository: Repository,
  manifest: ImageManifest,
  options: AttachmentOptions,
): Promise<Inspection> {
  if (!holdsOnlyStatements(manifest)) return { fault: 'it holds more than statements' };
  const config = await readConfig(repository, manifest, options);
  const configFault = attachmentConfigFault(manifest, config);
  if (configFault !== null) return { fault: configFault };

  const limit = options.limits.attachment_blob_size;
  for (const layer of manifest.layers) {
    if (layer.size > limit) {
      return { fault: `its blob ${layer.digest} is larger than ${formatSize(limit)} (limits.attachment_blob_size)` };
    }
    const fault = statementFault(layer, layer.data ?? (await buffer(await repository.streamBlob(layer, options))));
    if (fault !== null) return { fault };
  }
  return { fault: null, config, fetched: [manifest.config, ...manifest.layers].map(({ digest }) => digest) };
}

/**
 * Inspects a stored attachment of `place`, which is served from then on if it passes. Gives the reason if it does not.
 * `source` is that repository, or a copy of blobs that it has given before.
 */
export async function checkAttachment(
  db: Db,
  place: Place,
  source: Repository,
  stored: FetchedManifest,
  options: AttachmentOptions,
): Promise<string | null> {
  const inspection = await inspectAttachment(source, stored, options);
  if (inspection.fault !== null) return inspection.fault;
  await recordFetchedBlobs(db, place, inspection.fetched);
  await recordAttachmentCheck(db, place, stored.digest, inspection.config);
  return null;
}
