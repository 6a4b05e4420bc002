import { readTextFile } from '@hermes/config';
import { HermesError } from '@hermes/core';
import { type Expansion, interpolate, literal, type Variables } from './interpolate.ts';

const BLANK = /(?:\s|#[^\n]*)*/y;
const KEY = /(?:export[ \t]+)?(?<name>[\p{L}\p{N}_.[\]-]+)[ \t]*(?:(?<sign>[=:])[ \t]*|$)/muy;
const VALUE = /'(?<single>(?:[^'\\]|\\.)*)'|"(?<double>(?:[^"\\]|\\.)*)"|(?<bare>(?!['"])[^\n]*)/sy;
const ESCAPES: Readonly<Record<string, string>> = { n: '\n', r: '\r', t: '\t', $: '$$', '"': '"', '\\': '\\' };

/** Adds the variables of `.env` files as compose does: a later line outranks an earlier one, and `given` outranks all. */
export function withEnvFiles(given: Variables, files: readonly string[]): Variables {
  const variables = new Map(given);
  for (const file of files) {
    const text = readTextFile(file).replace(/\r\n?/g, '\n');
    let at = 0;
    const take = (pattern: RegExp, otherwise: string): Record<string, string | undefined> => {
      pattern.lastIndex = at;
      const match = pattern.exec(text);
      // The line is not quoted, since it may hold a password.
      if (match === null) throw new HermesError(`${file}, line ${text.slice(0, at).split('\n').length}: ${otherwise}`);
      at = pattern.lastIndex;
      return match.groups ?? {};
    };
    for (take(BLANK, ''); at < text.length; take(BLANK, '')) {
      const { name = '', sign } = take(KEY, 'it is not NAME=value');
      if (sign === undefined) continue;
      const value = valueFrom(take(VALUE, 'its quote is never closed'), variables);
      if (!given.has(name)) variables.set(name, value);
    }
  }
  return variables;
}

function valueFrom({ single, double, bare = '' }: Record<string, string | undefined>, variables: Variables): Expansion {
  if (single !== undefined) return literal(single.replaceAll("\\'", "'"));
  const unescaped = double?.replace(/\\(.)/gs, (whole, character: string) => ESCAPES[character] ?? whole);
  return interpolate(unescaped ?? bare.replace(/ #.*/, '').trimEnd(), variables);
}
