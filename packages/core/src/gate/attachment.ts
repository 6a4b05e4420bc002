// Nobody reviews an attachment, so it must be something that no runtime can select, unpack or run.

import { messageOf } from '../errors.ts';
import { objectOf } from '../json.ts';
import { algorithmOf, digestOf } from '../names/digest.ts';
import { looksLikeArchive } from '../oci/archive.ts';
import type { Descriptor } from '../oci/descriptor.ts';
import type { ImageManifest, IndexManifest, Manifest } from '../oci/manifest.ts';
import { isImageConfigType } from '../oci/media-types.ts';
import { isUnknownPlatform } from '../oci/platform.ts';
import { parseStrictJson, valuesUnder } from '../oci/strict-json.ts';
import { isManifestDocument, isStatementType } from './statements.ts';

// Charts and modules are picked by their config's type, whatever their layers are called.
const RUNNABLE_CONFIG = /helm|wasm|plugin/;

/** Whether a manifest says that it holds only statements. Its config and its blobs have yet to bear that out. */
export function holdsOnlyStatements({ config, layers, subject }: ImageManifest): boolean {
  return (
    !RUNNABLE_CONFIG.test(config.mediaType) &&
    !config.foreign &&
    !subject?.inline &&
    layers.every((layer) => !layer.foreign && isStatementType(layer.mediaType))
  );
}

/**
 * Why a config is not an attachment's, or null. A node that holds an image's layers finds them by the config's diff ids,
 * and takes its command and environment from the config too, so harmless layers alone do not make a manifest harmless.
 */
export function attachmentConfigFault(manifest: ImageManifest, bytes: Buffer): string | null {
  const { digest, size } = manifest.config;
  if (bytes.length !== size || digestOf(bytes, algorithmOf(digest)) !== digest) {
    return 'its config is not what the manifest states';
  }
  if (bytes.length === 0) return null;
  if (looksLikeArchive(bytes)) return 'its config is an archive';
  let config: unknown;
  try {
    config = parseStrictJson(bytes, 'its config');
  } catch (error) {
    return messageOf(error);
  }
  if (valuesUnder(config, 'os', 'architecture').some((name) => name !== 'unknown' && !isBlank(name))) {
    return 'its config names a platform';
  }
  if (!valuesUnder(config, 'config', 'container_config').every(isBlank)) {
    return 'its config has settings for a container';
  }
  const own = new Set<unknown>(manifest.layers.map((layer) => layer.digest));
  const diffIds = valuesUnder(config, 'rootfs').flatMap((rootfs) => valuesUnder(rootfs, 'diff_ids').flat());
  if (!diffIds.every((id) => id === null || own.has(id))) return "its config's diff ids are not its own layers";
  return isManifestDocument(config) ? 'its config is a manifest' : null;
}

/** Go writes an unset field as its zero value. A map with a key, such as a volume or a port, is a setting. */
function isBlank(value: unknown): boolean {
  const isZero = (each: unknown): boolean => (typeof each === 'object' ? Object.keys(each ?? {}).length === 0 : !each);
  return Array.isArray(value) || typeof value !== 'object'
    ? isZero(value)
    : Object.values(objectOf(value)).every(isZero);
}

/** Whether a runtime that is given an index could pick this entry. `child` is what it names, or null if that is unknown. */
export function isSelectable(entry: Descriptor, child: Manifest | null): boolean {
  if (entry.hasPlatform) return !isUnknownPlatform(entry.platform);
  // Runtimes fall back on an entry with no platform.
  return child?.kind !== 'image' || isImageConfigType(child.config.mediaType);
}

/** Whether an index of attachments may list this entry. One that is no attachment is refused when it is asked for. */
export function mayBeListed(entry: Descriptor, child: Manifest | null): boolean {
  return !entry.inline && !entry.foreign && !isSelectable(entry, child);
}

/** All that can be judged again of a stored attachment with no registry. The gateway does so whenever it loads one. */
export function isStoredAttachment(manifest: Manifest, config: Buffer): boolean {
  if (manifest.kind === 'index') return listsNoImage(manifest);
  return holdsOnlyStatements(manifest) && attachmentConfigFault(manifest, config) === null;
}

function listsNoImage({ entries, unusable, subject }: IndexManifest): boolean {
  return (
    unusable === undefined &&
    !subject?.inline &&
    entries.every((entry) => !entry.inline && !entry.foreign && !(entry.hasPlatform && isSelectable(entry, null)))
  );
}
