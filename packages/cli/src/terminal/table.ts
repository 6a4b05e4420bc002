import { printableLine } from '@hermes/core';
import { type Line, type Styled, styled } from './text.ts';

export type Cell = string | Styled;

/** Columns that can be printed a page at a time: each is as wide as its widest cell so far. */
export class Table {
  readonly #widths: number[] = [];
  #header: readonly Cell[] | null;

  constructor(header: readonly string[] | null = null) {
    this.#header = header?.map((title) => styled('bold', title)) ?? null;
  }

  /** The lines for some rows, after the header if they are the first. */
  lines(rows: readonly (readonly Cell[])[], indent: string = ''): Line[] {
    const all = (this.#header === null ? rows : [this.#header, ...rows]).map((row) => row.map(oneLine));
    this.#header = null;
    for (const row of all) {
      for (const [column, cell] of row.entries()) {
        this.#widths[column] = Math.max(this.#widths[column] ?? 0, textOf(cell).length);
      }
    }
    return all.map((row) => {
      const last = row.findLastIndex((cell) => textOf(cell) !== '');
      const line: Cell[] = [indent];
      for (const [column, cell] of row.entries()) {
        if (column <= last) line.push(cell);
        if (column < last) line.push(' '.repeat((this.#widths[column] ?? 0) - textOf(cell).length + 2));
      }
      return line;
    });
  }
}

export function textOf(cell: Cell): string {
  return typeof cell === 'string' ? cell : cell.text;
}

export function oneLine(cell: Cell): Cell {
  const text = printableLine(textOf(cell), 2000);
  return typeof cell === 'string' ? text : { ...cell, text };
}
