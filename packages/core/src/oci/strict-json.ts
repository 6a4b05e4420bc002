import { ContentError } from '../errors.ts';
import { isObject, type JsonObject, objectOf } from '../json.ts';
import { quoted } from '../text/printable.ts';

// Go reads no deeper, so no client could.
const MAX_DEPTH = 10_000;

const decoder = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });

/**
 * Parses a document that clients will parse too. Go, which they are written in, merges a repeated key where JavaScript
 * keeps the last, so a document with one could show hermes one image and a client another.
 */
export function parseStrictJson(bytes: Uint8Array, what: string): JsonObject {
  let text: string;
  let document: unknown;
  try {
    text = decoder.decode(bytes);
    document = JSON.parse(text);
  } catch {
    throw new ContentError(`${what} is not valid JSON`);
  }
  if (!isObject(document)) throw new ContentError(`${what} is not a JSON object`);
  const fault = structuralFault(text);
  if (fault !== null) throw new ContentError(`${what} ${fault}`);
  return document;
}

/**
 * The object with these fields under their usual spelling, since Go matches keys in any letter case. It merges two
 * spellings of one field, and its parsers disagree on letters beyond ASCII, such as the long s, so both are refused.
 */
export function readFields(object: JsonObject, fields: readonly string[], what: string): JsonObject {
  const spellings = new Map<string, string>();
  const entries = Object.entries(object).map(([key, value]) => {
    const field = fields.includes(key) ? key : fields.find((name) => fold(name) === fold(key));
    if (field === undefined) return [key, value];
    const other = spellings.get(field);
    if (other !== undefined) {
      throw new ContentError(`${what} spells "${field}" in two ways, as ${quoted(other)} and ${quoted(key)}`);
    }
    if (!/^[ -~]*$/.test(key)) throw new ContentError(`${what} spells "${field}" as ${quoted(key)}`);
    spellings.set(field, key);
    return [field, value];
  });
  return Object.fromEntries(entries);
}

/** What a Go program could read under these field names: the values of the keys that match in any letter case. */
export function valuesUnder(object: unknown, ...fields: string[]): unknown[] {
  const wanted = fields.map(fold);
  return Object.entries(objectOf(object)).flatMap(([key, value]) => (wanted.includes(fold(key)) ? [value] : []));
}

function fold(key: string): string {
  return key.toLowerCase().toUpperCase();
}

/** The text must be valid JSON. */
function structuralFault(text: string): string | null {
  let depth = 0;
  const objects: Set<string>[] = [];
  let [start, end] = [0, 0];
  for (let at = 0; at < text.length; at++) {
    const char = text[at];
    if (char === '{' || char === '[') depth++;
    else if (char === '}' || char === ']') depth--;
    if (depth > MAX_DEPTH) return `is nested more than ${MAX_DEPTH} levels deep`;
    if (char === '{') objects.push(new Set());
    else if (char === '}') objects.pop();
    else if (char === '"') {
      start = at++;
      while (text[at] !== '"') at += text[at] === '\\' ? 2 : 1;
      end = at + 1;
    } else if (char === ':') {
      const key: string = JSON.parse(text.slice(start, end));
      if (objects.at(-1)?.has(key)) return `has the key ${quoted(key)} twice`;
      objects.at(-1)?.add(key);
    }
  }
  return null;
}
