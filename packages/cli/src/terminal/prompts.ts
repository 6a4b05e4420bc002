import { openSync } from 'node:fs';
import { createInterface, type Interface } from 'node:readline';
import { ReadStream } from 'node:tty';
import { printableLine, quoted, UsageError } from '@hermes/core';
import type { Output } from './output.ts';

export interface Choice<Value> {
  readonly value: Value;
  /** What may be typed in place of its number. */
  readonly name: string;
  readonly detail?: string;
}

const SHORT_ANSWERS = new Map([
  ['Y', 'YES'],
  ['N', 'NO'],
]);

/** Questions on stderr, answered a line each on stdin, which may be a terminal, a pipe or nothing. */
export class Prompts {
  /** `--yes`. */
  readonly yes: boolean;
  readonly #output: Output;
  readonly #signal: AbortSignal;
  #terminal: ReadStream | undefined;
  // One reader for all questions: a second would miss the answers that the first had buffered.
  #reader: Interface | undefined;
  #lines: AsyncIterator<string> | undefined;

  constructor(output: Output, { yes, signal }: { yes: boolean; signal: AbortSignal }) {
    this.#output = output;
    this.#signal = signal;
    this.yes = yes;
  }

  /** For a command whose stdin has its input: takes the answers from the terminal. False if there is none. */
  useTerminal(): boolean {
    try {
      this.#terminal = new ReadStream(openSync('/dev/tty', 'r'));
      return true;
    } catch {
      return false;
    }
  }

  get #input(): ReadStream {
    return this.#terminal ?? process.stdin;
  }

  /** One line; null at the end of input. */
  async line(question: string): Promise<string | null> {
    this.#signal.throwIfAborted();
    this.#reader ??= createInterface({ input: this.#input, terminal: false, crlfDelay: Number.POSITIVE_INFINITY });
    this.#lines ??= this.#reader[Symbol.asyncIterator]();
    process.stderr.write(`${printableLine(question)} `);
    const next = await this.#lines.next().catch(() => ({ done: true, value: '' }));
    const answer = next.done ? null : String(next.value).trim();
    // A terminal has shown the answer and its newline already.
    if (answer === null || !this.#input.isTTY) this.#output.note(printableLine(answer ?? ''));
    this.#signal.throwIfAborted();
    return answer;
  }

  /** One of `answers`, in any letter case; null at the end of input. `--yes` is not looked at. */
  async ask<Answer extends string>(question: string, answers: Answer[], fallback: Answer): Promise<Answer | null> {
    for (;;) {
      const typed = await this.line(`${question} [${answers.join(' / ')}] (default: ${fallback}):`);
      if (typed === null) return null;
      const word = typed.toUpperCase() || fallback;
      const answer = answers.find((each) => each === (SHORT_ANSWERS.get(word) ?? word));
      if (answer !== undefined) return answer;
      // Asking a pipe again would take the answer that was meant for the next question.
      this.#output.note(`${quoted(typed)} is not an answer${this.#input.isTTY ? '' : `; taken as ${fallback}`}.`);
      if (!this.#input.isTTY) return fallback;
    }
  }

  async confirm(question: string): Promise<boolean> {
    return this.yes || (await this.ask(question, ['YES', 'NO'], 'NO')) === 'YES';
  }

  /** There is no default: with no answer it fails, and `advice` says how to do without the question. */
  async choose<Value>(title: string, choices: readonly Choice<Value>[], advice: string): Promise<Value> {
    const unanswered = new UsageError(`${title} (${choices.map(({ name }) => name).join(', ')}): ${advice}`);
    if (this.yes && !this.#input.isTTY) throw unanswered;
    this.#output.note(
      `${title}:`,
      ...choices.map(({ name, detail }, index) => `  ${index + 1}) ${name}${detail ? `  ${detail}` : ''}`),
    );
    for (;;) {
      const typed = (await this.line(`Which one? [1-${choices.length}]:`))?.toLowerCase();
      const choice = choices.find(({ name }, index) => typed === `${index + 1}` || typed === name.toLowerCase());
      if (choice !== undefined) return choice.value;
      if (!typed || !this.#input.isTTY) throw unanswered;
    }
  }

  close(): void {
    this.#reader?.close();
    this.#terminal?.destroy();
  }
}
