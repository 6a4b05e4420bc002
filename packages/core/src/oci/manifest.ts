import { ContentError } from '../errors.ts';
import { type JsonObject, objectOf, textOf } from '../json.ts';
import type { Limits } from '../limits.ts';
import { quoted } from '../text/printable.ts';
import { formatSize } from '../text/units.ts';
import {
  type Annotations,
  type Descriptor,
  parseDescriptor,
  parseEntry,
  parsePlatformFields,
  readAnnotations,
  type UnusableEntry,
} from './descriptor.ts';
import {
  isFilesystemLayerType,
  isImageConfigType,
  isIndexType,
  isStandardConfigType,
  MANIFEST_TYPES,
  OCI_INDEX,
  OCI_MANIFEST,
} from './media-types.ts';
import type { Platform } from './platform.ts';
import { parseStrictJson, readFields } from './strict-json.ts';

interface Common {
  readonly mediaType: string;
  readonly artifactType: string | null;
  readonly subject: Descriptor | null;
  readonly annotations: Annotations;
}

export interface ImageManifest extends Common {
  readonly kind: 'image';
  readonly config: Descriptor;
  readonly layers: readonly Descriptor[];
}

export interface IndexManifest extends Common {
  readonly kind: 'index';
  readonly entries: readonly Descriptor[];
  /** Its other entries, if it has any. */
  readonly unusable?: readonly UnusableEntry[];
}

export type Manifest = ImageManifest | IndexManifest;

type ManifestLimits = Pick<Limits, 'manifest_size' | 'index_entries'>;

const FIELDS = [
  ...['schemaVersion', 'mediaType', 'artifactType', 'subject', 'annotations'],
  ...['config', 'layers', 'manifests', 'fsLayers'],
];

// A stored manifest passed the limits of its day, and must stay readable if they are lowered.
const NO_LIMITS: ManifestLimits = { manifest_size: Infinity, index_entries: Infinity };

/** Parses a manifest or an index. Its type comes from the bytes alone, so that one digest has one meaning. */
export function parseManifest(bytes: Uint8Array, limits: ManifestLimits = NO_LIMITS): Manifest {
  if (bytes.length > limits.manifest_size) {
    throw new ContentError(`the manifest is larger than ${formatSize(limits.manifest_size)} (limits.manifest_size)`);
  }
  const document = readFields(parseStrictJson(bytes, 'the manifest'), FIELDS, 'the manifest');
  const common: Common = {
    mediaType: mediaTypeOf(document),
    artifactType: textOf(document.artifactType),
    subject: document.subject == null ? null : parseDescriptor(document.subject, "the manifest's subject"),
    annotations: readAnnotations(document.annotations),
  };
  if (!isIndexType(common.mediaType)) {
    const config = parseDescriptor(document.config, "the manifest's config");
    return { kind: 'image', ...common, config, layers: parseList(document.layers, 'layer', parseDescriptor) };
  }
  const listed = parseList(document.manifests, 'index entry', parseEntry);
  if (listed.length > limits.index_entries) {
    throw new ContentError(`the index has more than ${limits.index_entries} entries (limits.index_entries)`);
  }
  const entries = listed.filter((entry) => 'size' in entry);
  const unusable = listed.filter((entry) => !('size' in entry));
  return { kind: 'index', ...common, entries, ...(unusable.length > 0 && { unusable }) };
}

function mediaTypeOf(document: JsonObject): string {
  if (document.schemaVersion === 1 || 'fsLayers' in document) {
    throw new ContentError('the manifest is Docker schema 1, which hermes refuses; push it again with a current tool');
  }
  if (document.schemaVersion !== 2) throw new ContentError('the manifest does not have schemaVersion 2');
  const mediaType = textOf(document.mediaType) ?? ('manifests' in document ? OCI_INDEX : OCI_MANIFEST);
  if (!MANIFEST_TYPES.includes(mediaType)) throw new ContentError(`${quoted(mediaType)} is not a known manifest type`);
  const strays = isIndexType(mediaType) ? [document.config, document.layers] : [document.manifests];
  if (strays.some((field) => field != null)) {
    throw new ContentError('the manifest has the fields of both an image and an index');
  }
  return mediaType;
}

function parseList<Item>(value: unknown, what: string, parse: (item: unknown, what: string) => Item): Item[] {
  if (value == null) return [];
  if (!Array.isArray(value)) throw new ContentError(`the manifest's ${what} list is not an array`);
  return value.map((item, index) => parse(item, `${what} ${index + 1}`));
}

/** The platform that an image's config declares. */
export function parseConfigPlatform(bytes: Uint8Array): Platform | null {
  return parsePlatformFields(parseStrictJson(bytes, "the image's config"), "the image's config");
}

/** The config and layers that come from the registry: foreign ones do not. */
export function hostedBlobs(manifest: ImageManifest): Descriptor[] {
  return [manifest.config, ...manifest.layers].filter((blob) => !blob.foreign);
}

/** Whether its media types are those of a container image. One with other types may run too: see `mayRun`. */
export function isContainerImage(manifest: ImageManifest): boolean {
  return (
    isStandardConfigType(manifest.config.mediaType) &&
    manifest.layers.every((layer) => isFilesystemLayerType(layer.mediaType))
  );
}

/**
 * Whether some runtime would go on to unpack its layers. podman does not look at the config's type in a Docker manifest,
 * and containerd takes any config that has a `rootfs`, spelt in whatever letters.
 */
export function mayRun(manifest: ImageManifest, config: Uint8Array): boolean {
  if (isImageConfigType(manifest.config.mediaType) || manifest.mediaType !== OCI_MANIFEST) return true;
  return Object.keys(readLeniently(config)).some((key) => key.toUpperCase() === 'ROOTFS');
}

function readLeniently(bytes: Uint8Array): JsonObject {
  try {
    return objectOf(JSON.parse(new TextDecoder().decode(bytes)));
  } catch {
    return {};
  }
}

export function imageSize(manifest: ImageManifest): number {
  return hostedBlobs(manifest).reduce((total, blob) => total + blob.size, 0);
}
