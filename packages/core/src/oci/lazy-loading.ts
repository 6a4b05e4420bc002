import { type Digest, digestOf, isDigest } from '../names/digest.ts';
import { ARCHIVE_HEAD_SIZE, looksLikeArchive } from './archive.ts';
import type { Descriptor } from './descriptor.ts';
import type { ImageManifest, IndexManifest, Manifest } from './manifest.ts';
import { OCI_MANIFEST } from './media-types.ts';
import { isUnknownPlatform, platformKey } from './platform.ts';

const SOCI_CONFIG = /^application\/vnd\.amazon\.soci\.index\.v\d+\+json$/;
const EMPTY_CONFIG = digestOf(Buffer.from('{}'));

/**
 * Whether a manifest says that it is a lazy-loading table (SOCI). A table tells a node where each file of a layer is, so
 * it needs an approval, which an attachment does not. With an empty config, no runtime can start it.
 */
export function isTable(manifest: Manifest): manifest is ImageManifest {
  return (
    manifest.kind === 'image' &&
    manifest.mediaType === OCI_MANIFEST &&
    SOCI_CONFIG.test(manifest.config.mediaType) &&
    manifest.config.digest === EMPTY_CONFIG &&
    manifest.layers.every((layer) => layer.mediaType === 'application/octet-stream' && !layer.foreign)
  );
}

/** The entry of an index that `child` is the table of, or null. A table never stands alone for a platform. */
export function imageOfTable({ entries }: IndexManifest, digest: Digest, child: Manifest): Digest | null {
  const listings = entries.filter((entry) => entry.digest === digest);
  if (listings[0] === undefined || !isTable(child)) return null;
  const image = listings[0].annotations['com.amazon.soci.image-manifest-digest'] ?? child.subject?.digest ?? '';
  const isBesideImage = ({ platform }: Descriptor): boolean =>
    platform === null ||
    isUnknownPlatform(platform) ||
    entries.some((entry) => entry.digest === image && platformKey(entry.platform) === platformKey(platform));
  return isDigest(image) && listings.every(isBesideImage) ? image : null;
}

/**
 * Why a blob that begins so cannot be part of a table, or null. Nobody reviews a table by itself, and containerd keeps
 * whatever it fetches under its digest, so a table must not carry another image's layer, config or manifest.
 */
export function tableBlobFault(head: Buffer): string | null {
  if (looksLikeArchive(head)) return 'is an archive';
  const text = head.toString('latin1', 0, ARCHIVE_HEAD_SIZE);
  const mayBeJson = /^\s*\{\s*"/.test(text) || (text.length === ARCHIVE_HEAD_SIZE && /^\s*\{?\s*$/.test(text));
  return mayBeJson ? 'is JSON' : null;
}
