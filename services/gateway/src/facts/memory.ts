import { DatabaseError } from '@hermes/db';
import { LRUCache } from 'lru-cache';
import type { Changes, Scope } from './changes.ts';
import type { VersionClock } from './version-clock.ts';

/** How to fetch something from the database, how many bytes it takes to keep, and what outdates it. */
export interface Question<Answer> {
  load(): Promise<Answer>;
  sizeOf(answer: Answer): number;
  scopeOf(answer: Answer): Scope;
}

/** The database as a request found it when it arrived. */
export interface Moment {
  /** Rises with every change to what is served. */
  readonly version: number;
  /** Postgres is down, and only what is remembered can be served. */
  readonly stale: boolean;
}

interface Entry {
  /** The latest version for which the answer is known to hold. */
  version: number;
  readonly answer: unknown;
  readonly question: Question<unknown>;
}

const MEMORY_SIZE = 64 * 2 ** 20;
const REFRESH_AT_ONCE = 500;

/** Answers from the database, each used again until a change touches it. */
export class Memory {
  readonly #clock: VersionClock;
  readonly #changes: Changes;
  readonly #grace: number;
  readonly #entries = new LRUCache<string, Entry>({
    maxSize: MEMORY_SIZE,
    sizeCalculation: ({ question, answer }) => question.sizeOf(answer),
  });
  readonly #loading = new Map<string, { version: number; answer: Promise<unknown> }>();
  #readAt = -Infinity;

  /** The clock must read through `changes`. */
  constructor(clock: VersionClock, changes: Changes, grace: number) {
    this.#clock = clock;
    this.#changes = changes;
    this.#grace = grace;
  }

  /** The current version. With the database down, the last one that was read, while `db_outage_grace` lasts. */
  async version(): Promise<Moment> {
    try {
      const version = await this.#clock.now();
      this.#readAt = performance.now();
      return { version, stale: false };
    } catch (error) {
      const graced = error instanceof DatabaseError && error.outage && performance.now() - this.#readAt < this.#grace;
      if (!graced) throw error;
      return { version: this.#changes.tick, stale: true };
    }
  }

  peek<Answer>(key: string, version: number): Answer | undefined {
    const entry = this.#entries.get(key);
    return entry !== undefined && this.#holds(entry, version) ? (entry.answer as Answer) : undefined;
  }

  /** Loads an answer and keeps it. Requests for the same key and version share one query. */
  load<Answer>(key: string, version: number, question: Question<Answer>): Promise<Answer> {
    const under = this.#loading.get(key);
    if (under !== undefined && under.version >= version) return under.answer as Promise<Answer>;
    // The query begins after this version was read, so its answer is at least that new.
    const begunAt = this.#changes.tick;
    const isCurrent = (): boolean => this.#loading.get(key)?.answer === answer;
    const answer: Promise<Answer> = question
      .load()
      .then((loaded) => {
        if (isCurrent()) this.#entries.set(key, { version: begunAt, answer: loaded, question });
        return loaded;
      })
      .finally(() => isCurrent() && this.#loading.delete(key));
    this.#loading.set(key, { version: begunAt, answer });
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
        .filter(([, entry]) => !this.#holds(entry, version))
        .take(REFRESH_AT_ONCE),
    ];
    for (const [key, { question }] of outdated) await this.load(key, version, question);
  }

  #holds(entry: Entry, version: number): boolean {
    if (entry.version >= version) return true;
    if (!this.#changes.isUntouched(entry.question.scopeOf(entry.answer), entry.version)) return false;
    entry.version = this.#changes.tick;
    return true;
  }
}
