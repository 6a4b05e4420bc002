import { HermesError, parseImage, type TypedImage } from '@hermes/core';

function parsed(text: string): TypedImage | null {
  try {
    return parseImage(text, new Map());
  } catch (error) {
    if (error instanceof HermesError) return null;
    throw error;
  }
}

export function isImageName(text: string): boolean {
  return parsed(text) !== null;
}

export function hasHost(text: string): boolean {
  return /^([^/]*[.:][^/]*|localhost)\//.test(text);
}

/** A name as it is spelt, in its three parts. The last two are '' or begin with their `:` and `@`. */
export function splitReference(text: string): { name: string; tag: string; digest: string } {
  const [, name = text, tag = '', digest = ''] = /^(.*?)(:[^/:@]*)?(@[^/]*)?$/s.exec(text) ?? [];
  return { name, tag, digest };
}

export function hasVersion(text: string): boolean {
  return splitReference(text).name !== text;
}

/** A key in lower-case words: `initImageURL` and `INIT_IMG_URL` are both "init image url". */
export function wordsOf(key: string): string {
  return key
    .replace(/([a-z0-9])([A-Z])/g, '$1 $2')
    .replace(/[_.-]+/g, ' ')
    .toLowerCase()
    .replace(/\bimg\b/g, 'image');
}
