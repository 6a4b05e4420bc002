import { isAlias, isMap, isScalar, isSeq, LineCounter, parseDocument, type YAMLError } from 'yaml';
import type { Key, Origin } from './origin.ts';

const MAX_VALUES = 100_000;
const NULL = /^(~|null|Null|NULL|)$/;
const QUOTE_IT = 'a value that starts with a symbol, or holds ": ", needs quotes';

// The library's own messages quote the text, which may be a secret.
const SYNTAX: Partial<Record<YAMLError['code'], string>> = {
  TAB_AS_INDENT: 'indent with spaces, not tabs',
  MULTIPLE_DOCS: 'a second document starts here; hermes reads one',
  BAD_INDENT: 'the indentation is wrong, or a bracket is not closed',
  BAD_DQ_ESCAPE: 'a backslash in double quotes starts an escape; use single quotes',
  MISSING_CHAR: 'a quote, bracket, comma, colon or space is missing',
  MULTILINE_IMPLICIT_KEY: 'a key needs a colon and a space after it',
  BLOCK_AS_IMPLICIT_KEY: `check the indentation; ${QUOTE_IT}`,
};

/**
 * Reads YAML as the value of `top`, noting each key's origin. Every scalar stays the text that was typed, so that a
 * password of `007` is not the number 7: the schema says which ones are numbers.
 */
export function readYaml(text: string, top: Key, originAt: (line: number) => Origin): unknown {
  const lineCounter = new LineCounter();
  const options = { schema: 'failsafe', uniqueKeys: false, prettyErrors: false, lineCounter } as const;
  const document = parseDocument(withPlainSpacing(text), options);
  const note = (key: Key, node: unknown): void => key.note(originAt(lineCounter.linePos(offsetOf(node)).line));
  const [fault] = document.errors;
  if (fault !== undefined) {
    top.note(originAt(lineCounter.linePos(fault.pos[0]).line));
    const advice = /^```/m.test(text) ? 'remove the ``` lines around it' : SYNTAX[fault.code];
    throw top.error(`this is not valid YAML: ${advice ?? QUOTE_IT}`);
  }

  let count = 0;
  function read(node: unknown, key: Key, depth: number): unknown {
    if (++count > MAX_VALUES || depth > 20) throw key.error('is nested too deeply, or repeats itself through an alias');
    if (isAlias(node)) {
      const target = node.resolve(document);
      if (target === undefined) throw key.error('starts with "*", which YAML takes for an alias; put it in quotes');
      return read(target, key, depth + 1);
    }
    if (isSeq(node)) {
      return node.items.map((item, index) => {
        note(key.at(index), item);
        return read(item, key.at(index), depth + 1);
      });
    }
    if (isMap(node)) {
      const [own, merged] = [new Map<string, unknown>(), [] as unknown[]];
      for (const pair of node.items) {
        if (!isScalar(pair.key)) throw key.error(`has a key that is not plain text; ${QUOTE_IT}`);
        const name = String(pair.key.value);
        if (name === '<<') {
          const sources = isSeq(pair.value) ? pair.value.items : [pair.value];
          merged.push(...sources.map((source) => read(source, key, depth + 1)));
          continue;
        }
        const earlier = key.at(name).origin;
        note(key.at(name), pair.key);
        if (own.has(name)) throw key.at(name).error(`is set twice; the first is at ${earlier?.label}`);
        own.set(name, read(pair.value, key.at(name), depth + 1));
      }
      return Object.fromEntries([...merged.reverse().flatMap((map) => Object.entries(Object(map))), ...own]);
    }
    if (!isScalar(node)) return null;
    const empty = node.type === 'PLAIN' && node.tag === undefined && NULL.test(String(node.value));
    if ((node.tag !== undefined && !/:(str|int|bool)$/.test(node.tag)) || (empty && node.anchor !== undefined)) {
      throw key.error('starts with "!" or "&", which YAML does not take as text; put it in quotes');
    }
    return empty ? null : String(node.value);
  }
  note(top, document.contents);
  return read(document.contents, top, 0);
}

/** Text pasted from a web page has no-break spaces in its indentation and after its keys. Secrets keep theirs. */
function withPlainSpacing(text: string): string {
  return text
    .replace(/\r\n?/g, '\n')
    .replace(/^[ \u00A0-]*(?:\w+:[ \u00A0]+)?/gm, (start) => start.replaceAll('\u00A0', ' '));
}

function offsetOf(node: unknown): number {
  return Object(node).range?.[0] ?? 0;
}
