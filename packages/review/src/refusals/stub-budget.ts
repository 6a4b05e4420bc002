import { LRUCache } from 'lru-cache';

const WINDOW = 60_000;

/** How many new stubs each client may still record this minute, at this replica. */
export class StubBudget {
  readonly #perMinute: number;
  readonly #refuse: (seconds: number) => unknown;
  readonly #spent = new LRUCache<string, { count: number }>({ max: 100_000, ttl: WINDOW });

  /** `refuse` makes the error for a client that must wait so many seconds. */
  constructor(perMinute: number, refuse: (seconds: number) => unknown) {
    this.#refuse = refuse;
    this.#perMinute = perMinute;
  }

  /** Refuses a client that has none left. */
  require(client: string): void {
    if ((this.#spent.get(client)?.count ?? 0) < this.#perMinute) return;
    throw this.#refuse(this.#spent.getRemainingTTL(client) / 1000);
  }

  /** Pays for `record`, and takes the payment back if that made no new stub. */
  async spend(client: string, record: () => Promise<boolean>): Promise<boolean> {
    this.require(client);
    const spent = this.#spent.get(client) ?? { count: 0 };
    if (!this.#spent.has(client)) this.#spent.set(client, spent);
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
