import { DatabaseError } from '@hermes/db';
import { LRUCache } from 'lru-cache';
import type { VersionClock } from './version-clock.ts';

/** How to fetch something from the database, and how many bytes it takes to keep. */
export interface Question<Answer> {
  load(): Promise<Answer>;
  sizeOf(answer: Answer): number;
}

interface Entry {
  /** The version that had been read when loading began, so the answer is at least that new. */
  readonly version: number;
  readonly answer: unknown;
  readonly question: Question<unknown>;
}

const MEMORY_SIZE = 64 * 2 ** 20;
const REFRESH_AT_ONCE = 500;

/** Answers from the database, each used again only while nothing that is served has changed. */
export class Memory {
  readonly #clock: VersionClock;
  readonly #grace: number;
  readonly #entries = new LRUCache<string, Entry>({
    maxSize: MEMORY_SIZE,
    sizeCalculation: ({ question, answer }) => question.sizeOf(answer),
  });
  readonly #loading = new Map<string, { version: number; answer: Promise<unknown> }>();
  #latest = { version: 0, at: -Infinity };

  constructor(clock: VersionClock, grace: number) {
    this.#clock = clock;
    this.#grace = grace;
  }

  /** The current version. With the database down, the last one that was read, while `db_outage_grace` lasts. */
  async version(): Promise<{ readonly version: number; readonly stale: boolean }> {
    try {
      const version = await this.#clock.now();
      // A restored backup counts through the same numbers again.
      if (version < this.#latest.version) this.#entries.clear();
      this.#latest = { version, at: performance.now() };
      return { version, stale: false };
    } catch (error) {
      const graced =
        error instanceof DatabaseError && error.outage && performance.now() - this.#latest.at < this.#grace;
      if (!graced) throw error;
      return { version: this.#latest.version, stale: true };
    }
  }

  peek<Answer>(key: string, version: number): Answer | undefined {
    const entry = this.#entries.get(key);
    return entry !== undefined && entry.version >= version ? (entry.answer as Answer) : undefined;
  }

  /** Loads an answer and keeps it. Requests for the same key and version share one query. */
  load<Answer>(key: string, version: number, question: Question<Answer>): Promise<Answer> {
    const under = this.#loading.get(key);
    if (under !== undefined && under.version >= version) return under.answer as Promise<Answer>;
    const isCurrent = (): boolean => this.#loading.get(key)?.answer === answer;
    const answer: Promise<Answer> = question
      .load()
      .then((loaded) => {
        if (isCurrent()) this.#entries.set(key, { version, answer: loaded, question });
        return loaded;
      })
      .finally(() => isCurrent() && this.#loading.delete(key));
    this.#loading.set(key, { version, answer });
    return answer;
  }

  /** For a write of this gateway's own that raises no version. */
  forget(key: string): void {
    this.#entries.delete(key);
    this.#loading.delete(key);
  }

  /** Reloads what a change has outdated, the most recently used first, so that an outage finds it current. */
  async refresh(): Promise<void> {
    const { version, stale } = await this.version();
    if (stale) return;
    const outdated = [
      ...this.#entries
        .entries()
        .filter(([, entry]) => entry.version < version)
        .take(REFRESH_AT_ONCE),
    ];
    for (const [key, { question }] of outdated) await this.load(key, version, question);
  }
}
