import { type Digest, digestOf } from '../names/digest.ts';
import { parseStrictJson, valuesUnder } from './strict-json.ts';

/** One digest for an image's diff ids, which every repacking of its files shares. Null if it has none. */
export function rootfsDigest(diffIds: readonly unknown[]): Digest | null {
  return diffIds.length === 0 ? null : digestOf(Buffer.from(JSON.stringify(diffIds)));
}

/** The same, from the image's config. */
export function rootfsOf(config: Uint8Array): Digest | null {
  const sections = valuesUnder(parseStrictJson(config, "the image's config"), 'rootfs');
  return rootfsDigest(sections.flatMap((rootfs) => valuesUnder(rootfs, 'diff_ids').flat()));
}
