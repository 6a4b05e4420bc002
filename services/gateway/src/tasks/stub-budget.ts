import { LRUCache } from 'lru-cache';
import { Failure, retryAfter } from '../http/errors.ts';

const WINDOW = 60_000;

/** How many new stubs each client may still record this minute, at this replica. */
export class StubBudget {
  readonly #perMinute: number;
  readonly #spent = new LRUCache<string, { count: number }>({ max: 100_000, ttl: WINDOW });

  constructor(perMinute: number) {
    this.#perMinute = perMinute;
  }

  /** Refuses a client that has none left. */
  require(address: string): void {
    if ((this.#spent.get(address)?.count ?? 0) < this.#perMinute) return;
    throw new Failure(
      'TOOMANYREQUESTS',
      `this client asked for more than ${this.#perMinute} unknown images in a minute (limits.stubs_per_minute)`,
      {
        phrase: 'Too many unknown images for hermes',
        headers: retryAfter(this.#spent.getRemainingTTL(address) / 1000),
      },
    );
  }

  /** Pays for `record`, and takes the payment back if that made no new stub. */
  async spend(address: string, record: () => Promise<boolean>): Promise<boolean> {
    this.require(address);
    const spent = this.#spent.get(address) ?? { count: 0 };
    if (!this.#spent.has(address)) this.#spent.set(address, spent);
    spent.count++;
    let created = false;
    try {
      created = await record();
      return created;
    } finally {
      if (!created) spent.count--;
    }
  }
}
