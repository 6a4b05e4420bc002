import { UsageError } from '../errors.ts';
import { quoted } from '../text/printable.ts';
import { type Digest, isDigest, parseDigest } from './digest.ts';
import { type Aliases, formatPlace, type Place, splitName } from './place.ts';

/** An image as a person typed it: `[registry/][namespace/]name[:tag][@digest]`. */
export interface TypedImage {
  readonly registry: string | null;
  readonly repository: string;
  readonly tag: string | null;
  readonly digest: Digest | null;
}

/** An image whose registry is settled. */
export interface ImageName extends Place {
  readonly tag: string | null;
  readonly digest: Digest | null;
}

const TAG = /^\w[\w.-]{0,127}$/;

export function isTag(text: string): boolean {
  return TAG.test(text);
}

export function parseTag(text: string): string {
  if (isTag(text)) return text;
  throw new UsageError(
    `${quoted(text)} is not a tag: use up to 128 letters, digits, "_", "." or "-", not starting with "." or "-"`,
  );
}

export function parseImage(text: string, aliases: Aliases): TypedImage {
  const { name, tag, digest } = splitReference(text);
  return { ...splitName(name, aliases), tag, digest };
}

/** Splits `name[:tag][@digest]`. The name is not checked. */
export function splitReference(text: string): { name: string; tag: string | null; digest: Digest | null } {
  if (text.includes('://')) throw new UsageError(`${quoted(text)} is not an image name: leave out the scheme`);
  const at = text.indexOf('@');
  const tagged = at === -1 ? text : text.slice(0, at);
  const colon = tagged.lastIndexOf(':');
  const hasTag = colon > tagged.lastIndexOf('/');
  return {
    name: hasTag ? tagged.slice(0, colon) : tagged,
    tag: hasTag ? parseTag(tagged.slice(colon + 1)) : null,
    digest: at === -1 ? null : parseDigest(text.slice(at + 1)),
  };
}

export function formatImage(image: ImageName): string {
  return `${formatPlace(image)}${image.tag === null ? '' : `:${image.tag}`}${image.digest === null ? '' : `@${image.digest}`}`;
}

/** The name for a reference, which is the tag or digest that ends a manifest's URL. */
export function imageAt(place: Place, reference: string): ImageName {
  const { registry, repository } = place;
  return isDigest(reference)
    ? { registry, repository, tag: null, digest: reference }
    : { registry, repository, tag: reference, digest: null };
}

/** What to ask a registry for: the digest, or else the tag, or else `latest`. */
export function referenceOf(image: ImageName): string {
  return image.digest ?? image.tag ?? 'latest';
}
