import { type Cell, oneLine, textOf } from './table.ts';
import { type Line, styled } from './text.ts';

const GAP = 2;
const MIN_WIDTH = 8;

/**
 * Columns that stay where they are, however many rows follow. On a terminal, a cell that is too wide goes on below in its
 * own column, and if the table is too wide, each row's first cell has a line to itself. Elsewhere a row is always one line.
 */
export class FixedTable {
  readonly header: readonly Line[];
  readonly #widths: number[];
  readonly #terminalWidth: number | null;
  readonly #stacked: boolean;

  /** The columns are as wide as the cells of `sample`, as far as `terminalWidth` allows. */
  constructor(titles: readonly string[], sample: readonly (readonly Cell[])[], terminalWidth: number | null) {
    const widths = titles.map((title, column) =>
      sample.reduce((widest, row) => Math.max(widest, textOf(oneLine(row[column] ?? '')).length), title.length),
    );
    const excess = (): number => widths.reduce((sum, width) => sum + width + GAP, -GAP) - (terminalWidth ?? Infinity);
    this.#stacked = excess() > 0;
    if (this.#stacked) widths[0] = 0;
    // A column is narrowed only as far as its longest word, while another can give way.
    const words = titles.map((title, column) =>
      sample
        .flatMap((row) => textOf(row[column] ?? '').split(' '))
        .reduce((most, word) => Math.max(most, word.length), title.length),
    );
    for (const floors of [words.map((length) => Math.min(length, 20)), words.map(() => MIN_WIDTH)]) {
      while (excess() > 0) {
        const widest = Math.max(...widths.filter((width, column) => width > (floors[column] ?? 0)));
        const column = widths.findIndex((width, at) => width === widest && width > (floors[at] ?? 0));
        if (column === -1) break;
        widths[column] = widest - 1;
      }
    }
    const spare = terminalWidth === null ? 0 : Math.max(-excess(), 0);
    widths.push((widths.pop() ?? 0) + spare);
    this.#widths = widths;
    this.#terminalWidth = terminalWidth;
    this.header = this.lines([titles.map((title) => styled('bold', title))]);
  }

  lines(rows: readonly (readonly Cell[])[]): Line[] {
    return rows.flatMap((row) => {
      const [first = '', ...rest] = row.map(oneLine);
      if (this.#terminalWidth === null) return [this.#line([first, ...rest])];
      const alone = this.#stacked || textOf(first).length > (this.#widths[0] ?? 0);
      const cells = [alone ? '' : first, ...rest].map((cell, column) => wrap(cell, this.#widths[column] ?? 0));
      const height = Math.max(...cells.map((pieces) => pieces.length));
      const lines = Array.from({ length: height }, (_, at) => this.#line(cells.map((pieces) => pieces[at] ?? '')));
      return alone ? [...wrap(first, this.#terminalWidth), ...lines] : lines;
    });
  }

  /** A cell that overruns its column pushes the next ones only until there is room to catch up. */
  #line(cells: readonly Cell[]): Line {
    const line: Cell[] = [];
    let [start, length] = [0, 0];
    for (const [column, cell] of cells.entries()) {
      if (textOf(cell) !== '') {
        const padding = Math.max(start - length, column === 0 ? 0 : GAP);
        line.push(' '.repeat(padding), cell);
        length += padding + textOf(cell).length;
      }
      start += (this.#widths[column] ?? 0) + GAP;
    }
    return line;
  }
}

/** Breaks after a comma if it can, or else at a space, or else anywhere. */
function wrap(cell: Cell, width: number): Cell[] {
  const most = Math.max(width, 2);
  const pieces =
    textOf(cell).match(
      new RegExp(`(?=\\S)(.{1,${most}}$|.{1,${most - 1}},(?= )|.{1,${most}}(?= )|.{1,${most}})`, 'gu'),
    ) ?? [];
  return pieces.map((text) => (typeof cell === 'string' ? text : { ...cell, text }));
}
