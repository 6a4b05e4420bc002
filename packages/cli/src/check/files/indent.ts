import { CST, Lexer } from 'yaml';

const OPENERS: unknown[] = ['flow-map-start', 'flow-seq-start'];
const CLOSERS: unknown[] = ['flow-map-end', 'flow-seq-end'];
const QUOTES: unknown[] = ['single-quoted-scalar', 'double-quoted-scalar'];

/** Go's parser ignores indentation inside quotes and brackets. This adds what YAML 1.2 asks for, and changes no value. */
export function indentContinuations(source: string): string {
  let [done, rest] = ['', source];
  for (let span = firstMultiLine(rest); span !== null; span = firstMultiLine(rest)) {
    const { start, end } = span;
    const column = start - rest.slice(0, start).lastIndexOf('\n') - 1;
    done += rest.slice(0, start) + rest.slice(start, end).replaceAll('\n', `\n${' '.repeat(column)}`);
    rest = rest.slice(end);
  }
  return done + rest;
}

/** The first value in quotes or brackets that spans lines. */
function firstMultiLine(source: string): { start: number; end: number } | null {
  let end = 0;
  for (const { type, start } of tokensOf(source)) {
    if (start < end || !(OPENERS.includes(type) || QUOTES.includes(type))) continue;
    end = start + lengthOfValue(source.slice(start));
    if (source.slice(start, end).includes('\n')) return { start, end };
  }
  return null;
}

/** At the start of a document, a value needs no indentation. */
function lengthOfValue(source: string): number {
  let depth = 0;
  for (const { type, start, end } of tokensOf(source)) {
    // It is never closed, which the parser will report.
    if (type === 'doc-start' || type === 'doc-end') return start - 1;
    if (OPENERS.includes(type)) depth++;
    if (CLOSERS.includes(type)) depth--;
    if (depth === 0) return end;
  }
  return source.length;
}

function* tokensOf(source: string): Generator<{ type: CST.TokenType | null; start: number; end: number }> {
  let [start, isPlain] = [0, false];
  for (const lexeme of new Lexer().lex(source)) {
    // These three are the lexer's own marks, and not in the text.
    if (!isPlain && lexeme === CST.SCALAR) isPlain = true;
    else if (isPlain || (lexeme !== CST.DOCUMENT && lexeme !== CST.FLOW_END)) {
      yield { type: isPlain ? null : CST.tokenType(lexeme), start, end: start + lexeme.length };
      [start, isPlain] = [start + lexeme.length, false];
    }
  }
}
