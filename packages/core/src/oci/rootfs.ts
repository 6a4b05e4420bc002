import { objectOf } from '../json.ts';
import { type Digest, digestOf } from '../names/digest.ts';
import { parseStrictJson, valuesUnder } from './strict-json.ts';

// A tar file with no entries, as Go and as GNU tar end it, and a file of no bytes.
const EMPTY_LAYERS = new Set<string>([1024, 10_240, 0].map((size) => digestOf(Buffer.alloc(size))));

/** One digest for an image's diff ids, which every repacking of its files shares. */
function rootfsDigest(diffIds: readonly unknown[]): Digest {
  return digestOf(Buffer.from(JSON.stringify(diffIds.filter((id) => typeof id === 'string' && !EMPTY_LAYERS.has(id)))));
}

/** That of content with no file system, which says nothing of what it is. */
export const NO_ROOTFS: Digest = rootfsDigest([]);

/** Null unless they are all sha256. The report will then have the ones that hermes computed. */
export function rootfsOf(config: Uint8Array): Digest | null {
  const sections = valuesUnder(parseStrictJson(config, "the image's config"), 'rootfs');
  const diffIds = sections.flatMap((rootfs) => valuesUnder(rootfs, 'diff_ids').flat());
  return diffIds.some((id) => String(id).startsWith('sha512:')) ? null : rootfsDigest(diffIds);
}

export function rootfsOfReport(report: unknown): Digest {
  return rootfsDigest([objectOf(objectOf(report).Metadata).DiffIDs].flat());
}
