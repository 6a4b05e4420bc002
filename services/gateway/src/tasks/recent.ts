import { LRUCache } from 'lru-cache';

/** What this gateway did or learnt a moment ago, so that a repeated request costs a registry nothing. */
export class Recent {
  readonly #results = new LRUCache<string, Promise<unknown>>({ max: 50_000, ttl: 1, ttlResolution: 0 });
  readonly #running = new Map<string, Promise<unknown>>();

  /** Runs `work`, unless it is running under this key or succeeded in the last `keep` milliseconds. */
  once<Result>(key: string, keep: number | ((result: Result) => number), work: () => Promise<Result>): Promise<Result> {
    const known = this.#running.get(key) ?? this.#results.get(key);
    if (known !== undefined) return known as Promise<Result>;
    const running: Promise<Result> = work()
      .then((result) => {
        const ttl = Math.ceil(typeof keep === 'number' ? keep : keep(result));
        if (ttl > 0) this.#results.set(key, running, { ttl });
        return result;
      })
      .finally(() => this.#running.delete(key));
    this.#running.set(key, running);
    return running;
  }

  has(key: string): boolean {
    return this.#running.has(key) || this.#results.has(key);
  }

  mark(key: string, keep: number): void {
    if (keep > 0) this.#results.set(key, MARKED, { ttl: Math.ceil(keep) });
  }
}

const MARKED = Promise.resolve();
