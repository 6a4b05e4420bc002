import { type Digest, digestOf, isDigest } from '../names/digest.ts';
import type { Descriptor } from './descriptor.ts';
import type { Manifest } from './manifest.ts';
import { OCI_MANIFEST } from './media-types.ts';

const SOCI_CONFIG = /^application\/vnd\.amazon\.soci\.index\.v\d+\+json$/;
const EMPTY_CONFIG = digestOf(Buffer.from('{}'));

/**
 * The image that an index entry is the lazy-loading table (SOCI) of, or null. A table tells a node where each file of a
 * layer is, so it needs an approval, which an attachment does not. With an empty config, no runtime can start it.
 */
export function imageOfTable(entry: Descriptor, child: Manifest): Digest | null {
  if (child.kind !== 'image' || child.mediaType !== OCI_MANIFEST) return null;
  const image = entry.annotations['com.amazon.soci.image-manifest-digest'] ?? child.subject?.digest ?? '';
  const isTable =
    SOCI_CONFIG.test(child.config.mediaType) &&
    child.config.digest === EMPTY_CONFIG &&
    child.layers.every((layer) => layer.mediaType === 'application/octet-stream' && !layer.foreign);
  return isTable && isDigest(image) ? image : null;
}
