import { type Cell, oneLine, textOf } from './table.ts';
import type { Line } from './text.ts';

export interface Size {
  readonly columns: number;
  readonly rows: number;
}

/** A part of a screen, which can be shortened. */
export interface Section {
  /** These are wrapped, and never cut. */
  readonly lines: readonly Line[];
  /** A list below them, of one line to an item, as much of which is shown as there is room for. */
  readonly items?: readonly Line[];
  /** How many more items there are, which were left out because no screen has room for them. */
  readonly omitted?: number;
  /** Its claim to the spare room: a section of weight 2 gets two items for each one of a section of weight 1. */
  readonly weight?: number;
  /** What the items are, where no title says so. */
  readonly noun?: string;
}

const CONTINUATION = '    ';

/** The result is taller than `size` only if the lines that are never cut are. */
export function fit(sections: readonly Section[], { columns, rows }: Size): Line[] {
  const parts = sections.map(({ lines, items = [], omitted = 0, weight = 1, noun }) => ({
    lines: lines.flatMap((line) => wrap(line, columns)),
    items,
    all: items.length + omitted,
    weight,
    more: noun === undefined ? 'more' : `more ${noun}`,
    shown: 0,
  }));
  // A list that is cut short takes one more line, to say so.
  const heightOf = (shown: number, all: number): number => (shown > 0 && shown < all ? shown + 1 : shown);
  let spare = rows - parts.reduce((sum, { lines }) => sum + lines.length, 0);
  for (;;) {
    const open = parts
      .map((part) => ({
        part,
        cost: heightOf(part.shown + 1, part.all) - heightOf(part.shown, part.all),
      }))
      .filter(({ part, cost }) => part.shown < part.items.length && cost <= Math.max(spare, 0))
      .sort((a, b) => (a.part.shown + 1) / a.part.weight - (b.part.shown + 1) / b.part.weight);
    const [next] = open;
    if (next === undefined) break;
    next.part.shown++;
    spare -= next.cost;
  }
  return parts.flatMap(({ lines, items, all, shown, more }) => [
    ...lines,
    ...items.slice(0, shown).map((item) => clip(item, columns)),
    ...(shown > 0 && shown < all ? [`  and ${(all - shown).toLocaleString('en')} ${more}`] : []),
  ]);
}

/** It may count too many, since most characters past these ranges take two columns, but not all. */
export function columnsOf(text: string): number {
  return [...text].length + (text.match(/[^\0-\u10FF\u2000-\u22FF\u2500-\u25FC\uFFFD]/gu)?.length ?? 0);
}

/** Outside text may hold line breaks and tabs, which would move what follows. */
function cellsOf(line: Line): Cell[] {
  const cells = typeof line === 'string' || 'style' in line ? [line] : line;
  return cells.map((cell) => (/[\t\r\n]/.test(textOf(cell)) ? oneLine(cell) : cell));
}

function slice(cells: readonly Cell[], start: number, end: number): Cell[] {
  let at = 0;
  return cells.map((cell) => {
    const text = textOf(cell).slice(Math.max(start - at, 0), Math.max(end - at, 0));
    at += textOf(cell).length;
    return typeof cell === 'string' ? text : { ...cell, text };
  });
}

/** The length of the longest start of `text` that fits. */
function lengthWithin(text: string, columns: number): number {
  let [length, used] = [0, 0];
  for (const char of text) {
    used += char < '\u1100' ? 1 : columnsOf(char);
    if (used > columns) break;
    length += char.length;
  }
  return length;
}

function clip(line: Line, columns: number): Line {
  const cells = cellsOf(line);
  const text = cells.map(textOf).join('');
  if (lengthWithin(text, columns) === text.length) return cells;
  return [...slice(cells, 0, lengthWithin(text, columns - 1)), '…'];
}

/** Breaks after a late comma, or else at a space. Later lines are indented, so that outside text cannot pass for a line of hermes's. */
function wrap(line: Line, columns: number): Line[] {
  const cells = cellsOf(line);
  const text = cells.map(textOf).join('');
  const lines: Line[] = [];
  let start = 0;
  do {
    const indent = start === 0 ? '' : CONTINUATION;
    const most = start + lengthWithin(text.slice(start), Math.max(columns - indent.length, 2));
    const [comma, space] = [text.lastIndexOf(', ', most - 1) + 1, text.lastIndexOf(' ', most)];
    const gap = comma > Math.max(most - 24, start) ? comma : space;
    const end = most < text.length && gap > start + CONTINUATION.length ? gap : most;
    lines.push([indent, ...slice(cells, start, end)]);
    start = text[end] === ' ' ? end + 1 : end;
  } while (start < text.length);
  return lines;
}
