import { objectOf } from '../json.ts';
import { type Digest, digestOf } from '../names/digest.ts';
import { parseStrictJson, valuesUnder } from './strict-json.ts';

/** One digest for an image's diff ids, which every repacking of its files shares. */
function rootfsDigest(diffIds: readonly unknown[]): Digest {
  return digestOf(Buffer.from(JSON.stringify(diffIds.filter((id) => typeof id === 'string'))));
}

/** That of content with no file system, which says nothing of what it is. */
export const NO_ROOTFS: Digest = rootfsDigest([]);

export function rootfsOf(config: Uint8Array): Digest {
  const sections = valuesUnder(parseStrictJson(config, "the image's config"), 'rootfs');
  return rootfsDigest(sections.flatMap((rootfs) => valuesUnder(rootfs, 'diff_ids').flat()));
}

export function rootfsOfReport(report: unknown): Digest {
  return rootfsDigest([objectOf(objectOf(report).Metadata).DiffIDs].flat());
}
