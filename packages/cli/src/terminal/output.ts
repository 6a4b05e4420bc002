import { messageOf, printableLine } from '@hermes/core';
import type { Size } from './fit.ts';
import { page } from './pager.ts';
import { startSpinner, stopSpinner, updateSpinner } from './spinner.ts';
import { type Line, render, type Stream, styled, toJson } from './text.ts';

export function wantsJson(argv: readonly string[]): boolean {
  return argv.find((word) => word === '--json' || word === '--') === '--json';
}

// A reader that has gone, as `head` does, is no failure, and must not stop a verdict half way.
let readerGone = false;
let documentBegun = false;
process.stdout.removeAllListeners('error').on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE' && !readerGone) {
    process.stderr.write(`Error: cannot write to stdout: ${error.message}\n`);
    process.exitCode ||= 1;
  }
  readerGone = true;
});
process.stderr.on('error', () => {});

/** A process runs one command, but for tests, which save the time that a start takes. */
export function beginOutput(): void {
  documentBegun = false;
}

export async function flushOutput(): Promise<void> {
  for (const stream of [process.stdout, process.stderr]) await new Promise((resolve) => stream.write('', resolve));
}

/** Results go to stdout, and all else to stderr. */
export class Output {
  readonly json: boolean;

  constructor(json: boolean) {
    this.json = json;
  }

  /** A result for people. `--json` drops it. */
  print(...lines: Line[]): void {
    if (!this.json) write(process.stdout, lines);
  }

  /** What a person must see before they answer. `--json` moves it to stderr. */
  present(...lines: Line[]): void {
    write(this.#presented, lines);
  }

  /** The same through the pager, or directly if there is none. */
  async page(lines: readonly Line[], signal: AbortSignal): Promise<void> {
    stopSpinner();
    if (!(await page(render(lines, this.#presented), this.#presented, signal))) write(this.#presented, lines);
  }

  /** The size of the terminal that `present` writes to. Null for a pipe or a file. */
  get terminal(): Size | null {
    const { isTTY, columns, rows } = this.#presented;
    // A terminal that was never told its size gives zeros.
    return isTTY ? { columns: columns || 100, rows: rows || 45 } : null;
  }

  get #presented(): Stream {
    return this.json ? process.stderr : process.stdout;
  }

  note(...lines: Line[]): void {
    write(process.stderr, lines);
  }

  warn(message: string): void {
    this.note([styled('yellow', 'Warning:'), ` ${message}`]);
  }

  error(message: string): void {
    this.note([styled('red', 'Error:'), ` ${message}`]);
  }

  /** The result for `--json`. Only the first one is printed. */
  document(value: unknown): void {
    if (!this.json || documentBegun) return;
    documentBegun = true;
    process.stdout.write(`${toJson(value, 2)}\n`);
  }

  /** The result for `--json` as an array, printed as it comes. After a failure part way, it ends with the error. */
  async documentOfPages(pages: AsyncIterable<readonly unknown[]>): Promise<void> {
    let open = false;
    const put = (items: readonly unknown[]): Promise<boolean> => {
      const opening = open ? ',\n  ' : '[\n  ';
      open = documentBegun = true;
      return this.stream(opening + items.map((item) => toJson(item)).join(',\n  '));
    };
    try {
      for await (const page of pages) if (page.length > 0 && !(await put(page))) return;
      this.document([]);
    } catch (error) {
      if (open) await put([{ error: { message: messageOf(error), exit_code: 1 } }]);
      throw error;
    } finally {
      if (open) process.stdout.write('\n]\n');
    }
  }

  /** The result for `--json` that has no end: one item to a line. False once the reader has gone. */
  documentLines(items: readonly unknown[]): Promise<boolean> {
    documentBegun = true;
    return this.stream(items.map((item) => `${toJson(item)}\n`).join(''));
  }

  /** Writes to stdout as it is, at the reader's pace. False once the reader has gone. */
  stream(bytes: string | Buffer): Promise<boolean> {
    return new Promise((resolve) => process.stdout.write(bytes, (error) => resolve(!error && !readerGone)));
  }

  /** Runs slow work under a spinner on a terminal, and under plain lines elsewhere. */
  async during<Result>(title: string, work: (update: (status: string) => void) => Promise<Result>): Promise<Result> {
    if (!process.stderr.isTTY || process.env.CI || process.env.TERM === 'dumb') {
      this.note(`${title}...`);
      return work((status) => this.note(`  ${printableLine(status)}`));
    }
    startSpinner(title);
    try {
      const result = await work(updateSpinner);
      stopSpinner('done');
      return result;
    } finally {
      stopSpinner();
    }
  }
}

function write(stream: Stream, lines: readonly Line[]): void {
  stopSpinner();
  stream.write(render(lines, stream));
}
