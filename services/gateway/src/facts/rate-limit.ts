/** Allows something so many times in each second. */
export class RateLimit {
  readonly #perSecond: number;
  #windowStart = -Infinity;
  #taken = 0;

  constructor(perSecond: number) {
    this.#perSecond = perSecond;
  }

  take(): boolean {
    const now = performance.now();
    if (now - this.#windowStart >= 1000) [this.#windowStart, this.#taken] = [now, 0];
    return this.#taken++ < this.#perSecond;
  }
}
