import { ContentError } from '../errors.ts';
import { isObject, type JsonObject, objectOf, storable, textOf } from '../json.ts';
import { algorithmOf, type Digest, digestOf, isDigest } from '../names/digest.ts';
import { type Platform, readPlatform } from './platform.ts';
import { readFields } from './strict-json.ts';

export type Annotations = Readonly<Record<string, string>>;

export interface Descriptor {
  readonly mediaType: string;
  readonly digest: Digest;
  readonly size: number;
  readonly platform: Platform | null;
  /** It has a `platform`, which may be incomplete: containerd fills in a missing OS with its own. */
  readonly hasPlatform: boolean;
  readonly artifactType: string | null;
  readonly annotations: Annotations;
  /** It has `urls`: clients fetch it from there, around the gateway. */
  readonly foreign: boolean;
  /** It has `data`: clients need not fetch it at all. */
  readonly inline: boolean;
  /** That data, which matches the digest. */
  readonly data: Buffer | null;
}

const FIELDS = ['mediaType', 'digest', 'size', 'platform', 'artifactType', 'annotations', 'urls', 'data'];
const PLATFORM_FIELDS = ['os', 'architecture', 'variant', 'os.version'];

/** A descriptor as it is written, but for the letter case of its keys. */
export function readDescriptor(written: unknown, what: string): JsonObject {
  if (!isObject(written)) throw new ContentError(`${what} is missing or is not an object`);
  const value = readFields(written, FIELDS, what);
  return isObject(value.platform) ? { ...value, platform: readFields(value.platform, PLATFORM_FIELDS, what) } : value;
}

export function parseDescriptor(written: unknown, what: string): Descriptor {
  const value = readDescriptor(written, what);
  const { digest, size, urls, data } = value;
  if (typeof digest !== 'string' || !isDigest(digest)) throw new ContentError(`${what} has no sha256 or sha512 digest`);
  if (typeof size !== 'number' || !Number.isSafeInteger(size) || size < 0) {
    throw new ContentError(`${what} has no valid size`);
  }
  const bytes = typeof data === 'string' ? Buffer.from(data, 'base64') : null;
  if (data != null && (bytes === null || digestOf(bytes, algorithmOf(digest)) !== digest)) {
    throw new ContentError(`${what} carries data that does not match its digest`);
  }
  return {
    mediaType: textOf(value.mediaType) ?? '',
    digest,
    size,
    platform: readPlatform(value.platform),
    hasPlatform: value.platform != null,
    artifactType: textOf(value.artifactType),
    annotations: readAnnotations(value.annotations),
    foreign: Array.isArray(urls) ? urls.length > 0 : urls != null,
    inline: bytes !== null,
    data: bytes,
  };
}

/** An index entry whose digest hermes cannot use. Runtimes pull the other entries all the same. */
export interface UnusableEntry extends Pick<Descriptor, 'mediaType' | 'platform' | 'hasPlatform'> {
  /** As it is written. It must never become part of a URL. */
  readonly digest: string;
}

export const UNUSABLE_DIGEST = 'it has no sha256 or sha512 digest';

const PLAIN_DIGEST = /^[\w+.=:-]{1,255}$/;

/** It takes what Go takes and hermes can refuse by itself, which an entry with `data` or `urls` is not. */
export function parseEntry(written: unknown, what: string): Descriptor | UnusableEntry {
  const value = readDescriptor(written, what);
  const { digest, size, urls, data } = value;
  if (urls != null || data != null) return parseDescriptor(value, what);
  if (typeof digest === 'string' && !isDigest(digest) && PLAIN_DIGEST.test(digest)) {
    const mediaType = textOf(value.mediaType) ?? '';
    return { mediaType, digest, platform: readPlatform(value.platform), hasPlatform: value.platform != null };
  }
  // Such a size is only a false one, and hermes goes by the digest.
  const hasNoSize = size == null || (typeof size === 'number' && Number.isSafeInteger(size) && size < 0);
  return parseDescriptor(hasNoSize ? { ...value, size: 0 } : value, what);
}

export function parsePlatformFields(value: unknown, what: string): Platform | null {
  return readPlatform(readFields(objectOf(value), PLATFORM_FIELDS, what));
}

export function readAnnotations(value: unknown): Annotations {
  return Object.fromEntries(
    Object.entries(objectOf(value)).flatMap(([key, text]) =>
      typeof text === 'string' ? [[storable(key), storable(text)]] : [],
    ),
  );
}
