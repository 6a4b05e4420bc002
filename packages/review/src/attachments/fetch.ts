import {
  attachmentConfigFault,
  ContentError,
  type Descriptor,
  digestOf,
  holdsOnlyStatements,
  type ImageManifest,
  type IndexManifest,
  type Limits,
  mayBeListed,
  OCI_INDEX,
} from '@hermes/core';
import type { CallOptions, FetchedManifest, Repository } from '@hermes/registry';
import { parseStored } from '../stored.ts';
import { nullIfNotFound } from '../upstream.ts';

export type AttachmentOptions = CallOptions & { readonly limits: Limits };

export interface FetchedAttachment extends FetchedManifest {
  readonly readAnonymously: boolean;
}

/**
 * Takes a manifest that is offered as an attachment, and returns it after whatever below it is one too. Null if its
 * manifest or config shows it to be anything else, which makes it an ordinary image. `checkAttachment` reads its blobs.
 */
export async function fetchAttachment(
  repository: Repository,
  root: FetchedManifest,
  options: AttachmentOptions,
): Promise<FetchedAttachment[] | null> {
  const found = await fetchAttachmentsIn(repository, root, options);
  return found?.at(-1)?.digest === root.digest ? found : null;
}

/** The same, but an index that also lists what a runtime could pick gives way to one without those entries. */
export async function fetchAttachmentsIn(
  repository: Repository,
  root: FetchedManifest,
  options: AttachmentOptions,
): Promise<FetchedAttachment[] | null> {
  const { manifest } = root;
  const found =
    manifest.kind === 'index'
      ? await fetchListed(repository, root, manifest, options)
      : (await isInert(repository, manifest, options))
        ? [root]
        : null;
  return found?.map((each) => ({ ...each, readAnonymously: repository.access.kind === 'anonymous' })) ?? null;
}

async function fetchListed(
  repository: Repository,
  root: FetchedManifest,
  index: IndexManifest,
  options: AttachmentOptions,
): Promise<FetchedManifest[] | null> {
  const kept: Descriptor[] = [];
  const attachments: FetchedManifest[] = [];
  for (const entry of index.entries) {
    const child = await repository.getManifest(entry.digest, options).catch(nullIfNotFound).catch(nullIfMalformed);
    if (child?.manifest.kind !== 'image' || !mayBeListed(entry, child.manifest)) continue;
    kept.push(entry);
    if (await isInert(repository, child.manifest, options)) attachments.push(child);
  }
  if (index.subject?.inline || (attachments.length === 0 && index.entries.length > 0)) return null;
  return [...attachments, kept.length === index.entries.length && index.unusable === undefined ? root : indexOf(kept)];
}

function indexOf(entries: readonly Descriptor[]): FetchedManifest {
  const manifests = entries.map(({ mediaType, digest, size, artifactType, annotations, hasPlatform }) => ({
    ...{ mediaType, digest, size, annotations },
    artifactType: artifactType ?? undefined,
    platform: hasPlatform ? { os: 'unknown', architecture: 'unknown' } : undefined,
  }));
  const bytes = Buffer.from(JSON.stringify({ schemaVersion: 2, mediaType: OCI_INDEX, manifests }));
  return parseStored(digestOf(bytes), bytes);
}

async function isInert(repository: Repository, manifest: ImageManifest, options: CallOptions): Promise<boolean> {
  if (!holdsOnlyStatements(manifest)) return false;
  const config = await readConfig(repository, manifest, options).catch(nullIfNotFound).catch(nullIfMalformed);
  return config !== null && attachmentConfigFault(manifest, config) === null;
}

// Some tools name the empty config and never upload it. Its digest says what it holds.
const EMPTY_CONFIGS = new Map([Buffer.from('{}'), Buffer.alloc(0)].map((bytes) => [digestOf(bytes), bytes]));

export async function readConfig(
  repository: Repository,
  { config }: ImageManifest,
  options: CallOptions,
): Promise<Buffer> {
  return config.data ?? EMPTY_CONFIGS.get(config.digest) ?? repository.readBlob(config, options);
}

export function nullIfMalformed(error: unknown): null {
  if (error instanceof ContentError) return null;
  throw error;
}
