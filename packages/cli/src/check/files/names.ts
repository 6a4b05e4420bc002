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
