import {
  algorithmOf,
  ContentError,
  type Descriptor,
  digestOf,
  hostedBlobs,
  isDigest,
  type Manifest,
  parseManifest,
} from '@hermes/core';
import { sql } from 'kysely';
import type { Db } from '../database.ts';
import { inPages } from './pages.ts';
import { isPlainlyRunnable, type PlatformRow, platformsFault } from './platforms.ts';
import type { Report } from './problem.ts';

// A body may take several megabytes.
const PAGE_SIZE = 50;

interface Stored {
  readonly digest: string;
  readonly mediaType: string;
  readonly body: Buffer;
}

interface ManifestRow extends Stored {
  readonly isIndex: boolean;
  /** Each as `role ordinal digest size`. */
  readonly blobs: readonly string[];
  readonly platforms: readonly PlatformRow[];
}

interface AttachmentRow extends Stored {
  readonly refersTo: string | null;
  readonly config: Buffer | null;
  readonly besideSubject: boolean;
  readonly blobs: readonly { readonly digest: string; readonly size: number }[];
}

const MANIFESTS = sql<ManifestRow>`
  select digest, media_type as "mediaType", body, state is null as "isIndex",
    array(select concat_ws(' ', u.role, u.ordinal, b.digest, u.size)
      from manifest_blobs u left join blobs b on b.id = u.blob where u.manifest = m.id) as blobs,
    array(select json_build_object('digest', p.digest, 'exposed', p.exposed, 'claim', array[p.os, p.arch, p.variant, p.os_version],
        'unlinked', p.manifest is null and exists (select from manifests where digest = p.digest and state is not null))
      from manifest_platforms p where p.root = m.id) as platforms
  from manifests m`;

const ATTACHMENTS = sql<AttachmentRow>`
  select digest, media_type as "mediaType", body, refers_to as "refersTo", config, coalesce(used.blobs, '[]') as blobs,
    exists (select from images where id = a.subject and repository = a.repository) as "besideSubject"
  from attachments a left join (
    select attachment, json_agg(json_build_object('digest', digest, 'size', size)) as blobs from attachment_blobs group by attachment
  ) used on used.attachment = a.id`;

/**
 * Hashes every stored body, and derives from it again what the gateway reads from other columns and tables. Triggers
 * enforce the same, but the owner can switch them off, and rows that are older than they are were never checked.
 */
export async function checkContent(tx: Db, report: Report): Promise<void> {
  for await (const row of inPages(tx, MANIFESTS, PAGE_SIZE)) {
    const fault = await faultOf(row, (manifest) => manifestFault(tx, row, manifest));
    if (fault !== null) report('content', `${row.digest} ${fault}`);
  }
  for await (const row of inPages(tx, ATTACHMENTS, PAGE_SIZE)) {
    const fault = await faultOf(row, async (manifest) => attachmentFault(row, manifest));
    if (fault !== null) report('content', `the attachment ${row.digest} ${fault}`);
  }
}

async function faultOf(row: Stored, more: (manifest: Manifest) => Promise<string | null>): Promise<string | null> {
  if (!hasDigest(row.body, row.digest)) return `is stored with other bytes, whose digest is ${digestOf(row.body)}`;
  try {
    const manifest = parseManifest(row.body);
    return manifest.mediaType === row.mediaType ? await more(manifest) : 'has another media type than its body gives';
  } catch (error) {
    if (error instanceof ContentError) return `cannot be read: ${error.message}`;
    throw error;
  }
}

function hasDigest(bytes: Buffer, digest: string): boolean {
  return isDigest(digest) && digestOf(bytes, algorithmOf(digest)) === digest;
}

async function manifestFault(tx: Db, row: ManifestRow, manifest: Manifest): Promise<string | null> {
  if (row.isIndex !== (manifest.kind === 'index')) return `is an ${manifest.kind}, and is not stored as one`;
  const uses = (role: string, blobs: readonly Descriptor[]): string[] =>
    blobs.flatMap(({ digest, size, foreign }, ordinal) => (foreign ? [] : `${role} ${ordinal} ${digest} ${size}`));
  const named =
    manifest.kind === 'image' ? [...uses('config', [manifest.config]), ...uses('layer', manifest.layers)] : [];
  return blobsFault(new Set(row.blobs), new Set(named)) ?? platformsFault(tx, row.digest, manifest, row.platforms);
}

function attachmentFault(row: AttachmentRow, manifest: Manifest): string | null {
  if (row.refersTo !== (manifest.subject?.digest ?? null)) return 'has another subject than its body gives';
  if (!row.besideSubject) return 'is not in the repository of its subject';
  if (isPlainlyRunnable(manifest)) return 'has a file system or urls';
  const { config } = row;
  if (
    config !== null &&
    !(manifest.kind === 'image' ? hasDigest(config, manifest.config.digest) : config.length === 0)
  ) {
    return 'has another config than its body names';
  }
  // A blob that is named twice has one row, with the first size.
  const named = new Map(
    (manifest.kind === 'image' ? hostedBlobs(manifest) : []).reverse().map((blob) => [blob.digest, blob]),
  );
  const setOf = (blobs: AttachmentRow['blobs']): Set<string> =>
    new Set(blobs.map(({ digest, size }) => `${digest} ${size}`));
  return blobsFault(setOf(row.blobs), setOf([...named.values()]));
}

function blobsFault(stored: ReadonlySet<string>, named: ReadonlySet<string>): string | null {
  const [[added], [missing]] = [stored.difference(named), named.difference(stored)];
  if (added !== undefined) return `has a blob that its body does not name: ${added}`;
  return missing === undefined ? null : `lacks a blob that its body names: ${missing}`;
}
