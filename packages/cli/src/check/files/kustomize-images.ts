import { type JsonObject, textOf } from '@hermes/core';
import { splitReference } from './names.ts';

/** What one entry of a kustomization's `images` makes of an image. */
export function renamed(image: string, entry: JsonObject): string {
  const own = splitReference(image);
  // The entry's name may have a tag, which must then be the image's.
  if (entry.name !== own.name && entry.name !== own.name + own.tag && entry.name !== image) return image;
  const [name, tag, digest, suffix] = [entry.newName, entry.newTag, entry.digest, entry.tagSuffix].map(textOf);
  const kept = suffix ? own.tag + suffix : own.tag + own.digest;
  return (name || own.name) + (tag || digest ? `${tag ? `:${tag}` : ''}${digest ? `@${digest}` : ''}` : kept);
}
