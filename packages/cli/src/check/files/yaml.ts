import { HermesError, isObject, quoted } from '@hermes/core';
import { type Document, isAlias, isMap, isScalar, isSeq, LineCounter, type Node, parseAllDocuments } from 'yaml';
import type { Collector } from './found.ts';
import { indentContinuations } from './indent.ts';

/** What compose's `!reset` leaves: it takes back a value that another file or service gave. */
export const RESET = Symbol('!reset');
/** The mappings and lists that are tagged `!override`, which compose does not merge. */
export const OVERRIDES = new WeakSet<object>();

// A pretty error would quote its line, which may hold a password.
const OPTIONS = { uniqueKeys: false, merge: false, schema: 'core', resolveKnownTags: false, prettyErrors: false };
const MAX_NODES = 5_000_000;
const MAX_DEPTH = 200;
// YAML 1.2 forbids these, and Go's parser reads them.
const TOLERATED = /^(Comments must be separated|Invalid escape sequence \\')/;

/**
 * The documents of a YAML or JSON text as kubectl and compose read them, less the empty ones. Numbers keep their
 * spelling, so that the tag 1.10 stays that.
 */
export function readDocuments(text: string, file: string, found: Pick<Collector, 'skipped'>): unknown[] {
  // YAML also ends a line at a lone carriage return. Files that were joined keep their byte-order marks.
  const unix = text.replace(/\r\n?/g, '\n').replace(/^\uFEFF/gm, '');
  // kubectl takes a comment against the line between documents.
  const source = indentContinuations(separateJson(unix.replace(/^---#/gm, '--- #')));
  const lineCounter = new LineCounter();
  const at = (offset: number): string => `${file}, line ${lineCounter.linePos(offset).line}`;
  const documents = parseAllDocuments(source, { ...OPTIONS, lineCounter }).map((document) => {
    const error = document.errors.find(({ message }) => !TOLERATED.test(message));
    if (error === undefined) return plainValue(document, at, found);
    throw new HermesError(`${at(error.pos[0])}: ${error.message}${hintFor(text)}`);
  });
  return documents.filter((value) => value !== null);
}

const RENDER_IT = 'If it is a template, render it first, as with "helm template"';

/** The parser's own message does not name these causes. */
function hintFor(text: string): string {
  if (/^```/m.test(text)) return '. Remove the ``` lines';
  if (/^[ -]*(\w+:)?\u00A0/m.test(text)) return '. It has no-break spaces, as text from a web page does';
  return text.includes('{{') ? `. ${RENDER_IT}` : '';
}

/** kubectl reads JSON objects that follow each other, as jq prints them. */
function separateJson(text: string): string {
  if (!/^\s*\{\s*"/.test(text) || /^---/m.test(text)) return text;
  let depth = 0;
  return text.replace(/"(?:[^"\\\n]|\\.)*"|[{}]/g, (token, offset: number) => {
    if (token === '{') depth++;
    const isBetween = token === '}' && --depth === 0 && /^\s*\{/.test(text.slice(offset + 1));
    return isBetween ? '}\n--- ' : token;
  });
}

function plainValue(document: Document, at: (offset: number) => string, found: Pick<Collector, 'skipped'>): unknown {
  // kubectl lets a merge key replace the keys above it. Compose follows the standard, and keeps them.
  const mergeReplaces = isMap(document.contents) && document.contents.has('kind');
  const anchors = new Map<string, { value: unknown; size: number }>();
  let count = 0;
  const placeOf = (node: unknown): string => at((node as Node | null)?.range?.[0] ?? 0);

  function convert(node: unknown, depth: number): unknown {
    if (depth > MAX_DEPTH) throw new HermesError(`${placeOf(node)}: it is nested too deeply`);
    if (isAlias(node)) {
      const anchor = anchors.get(node.source);
      if (!anchor) throw new HermesError(`${placeOf(node)}: the alias ${quoted(node.source)} has no anchor before it`);
      count += anchor.size;
      if (count > MAX_NODES) throw new HermesError(`${placeOf(node)}: its aliases make it too large`);
      return anchor.value;
    }
    const before = count++;
    let value: unknown;
    if (isMap(node)) value = mappingOf(node.items, depth + 1);
    else if (isSeq(node)) value = node.items.map((item) => convert(item, depth + 1));
    else if (isScalar(node)) value = typeof node.value === 'number' ? node.source : node.value;
    else return null;
    if (node.tag === '!reset') value = RESET;
    if (node.tag === '!override' && typeof value === 'object' && value !== null) OVERRIDES.add(value);
    if (node.anchor) anchors.set(node.anchor, { value, size: count - before });
    return value;
  }

  function mappingOf(pairs: readonly { key: unknown; value: unknown }[], depth: number): object {
    const entries = new Map<string, unknown>();
    const written = new Set<string>();
    function set(key: string, value: unknown, node: unknown): void {
      const earlier = written.has(key) ? JSON.stringify({ [key]: entries.get(key) }) : '';
      if (/image\w*":/i.test(earlier) && earlier !== JSON.stringify({ [key]: value })) {
        found.skipped(`${placeOf(node)}: the earlier ${quoted(key)}`, 'this line replaces it');
      }
      entries.set(key, value);
    }
    for (const pair of pairs) {
      const [key, value] = [convert(pair.key, depth), convert(pair.value, depth)];
      if (typeof key === 'object' && key !== null) {
        throw new HermesError(`${placeOf(pair.key)}: a key is not text. ${RENDER_IT}`);
      }
      if (key !== '<<') {
        set(String(key), value, pair.key);
        written.add(String(key));
        continue;
      }
      for (const merged of [value].flat().reverse()) {
        if (!isObject(merged)) throw new HermesError(`${placeOf(pair.key)}: only mappings can be merged with "<<"`);
        for (const [name, inner] of Object.entries(merged)) {
          if (mergeReplaces || !written.has(name)) set(name, inner, pair.key);
        }
      }
    }
    return Object.fromEntries(entries);
  }

  return convert(document.contents, 0);
}
