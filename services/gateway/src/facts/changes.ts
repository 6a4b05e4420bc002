import type { Touch, VersionReader } from '@hermes/db';

/** Which changes outdate an answer, beside those that touch everything. */
export type Scope =
  /** Those to these names in a repository, or with no names, all in it. */
  { readonly place: string; readonly names: readonly string[] | null } | 'any change' | 'no other';

const MOST_KEYS = 50_000;

/**
 * Follows the served version, and remembers when each name was last touched. It counts in ticks of its own, one for each
 * new version that it sees, because a restored backup goes through the database's numbers again.
 */
export class Changes {
  readonly #reader: Pick<VersionReader, 'read' | 'touchedBetween'>;
  readonly #mostKeys: number;
  /** The latest last. */
  readonly #touchedAt = new Map<string, number>();
  #version: number | null = null;
  #tick = 0;
  /** Whatever is older may have been touched. */
  #knownSince = 0;

  constructor(reader: Pick<VersionReader, 'read' | 'touchedBetween'>, mostKeys = MOST_KEYS) {
    this.#reader = reader;
    this.#mostKeys = mostKeys;
  }

  get tick(): number {
    return this.#tick;
  }

  /** Catches up with the database, and gives the tick. Calls must not overlap. */
  async read(): Promise<number> {
    const version = await this.#reader.read();
    if (version === this.#version) return this.#tick;
    const touches =
      this.#version === null ? null : await this.#reader.touchedBetween(this.#version, version).catch(() => null);
    this.#version = version;
    this.#tick++;
    if (touches === null) this.#touchEverything();
    else this.#touch(touches);
    return this.#tick;
  }

  /** Whether no change after `tick` falls in the scope. */
  isUntouched(scope: Scope, tick: number): boolean {
    if (tick < this.#knownSince) return false;
    if (scope === 'any change') return tick === this.#tick;
    if (scope === 'no other') return true;
    const untouched = (key: string): boolean => (this.#touchedAt.get(key) ?? 0) <= tick;
    const { place, names } = scope;
    if (untouched(place)) return true;
    return names !== null && untouched(`${place} *`) && names.every((name) => untouched(`${place} ${name}`));
  }

  #touchEverything(): void {
    this.#knownSince = this.#tick;
    this.#touchedAt.clear();
  }

  #touch(touches: readonly Touch[]): void {
    for (const key of touches.flatMap(({ place, name }) => [place, `${place} ${name ?? '*'}`])) {
      this.#touchedAt.delete(key);
      this.#touchedAt.set(key, this.#tick);
    }
    for (const [key, tick] of this.#touchedAt) {
      if (this.#touchedAt.size <= this.#mostKeys) break;
      this.#touchedAt.delete(key);
      this.#knownSince = tick;
    }
  }
}
