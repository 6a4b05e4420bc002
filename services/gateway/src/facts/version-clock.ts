import { DatabaseError } from '@hermes/db';

const ANSWER_TIME = 3000;
// Once the database is known to be down, requests should not each wait long to learn it again.
const ANSWER_TIME_WHEN_DOWN = 250;

export interface ClockListener {
  onDown(error: DatabaseError): void;
  onUp(): void;
}

/**
 * Reads the served version on behalf of all the requests that are waiting. Each gets the result of a read that began
 * after it asked, so a change that committed before a request arrived is never missed.
 */
export class VersionClock {
  readonly #read: () => Promise<number>;
  readonly #listener: ClockListener;
  #waiting: PromiseWithResolvers<number> | null = null;
  #reading = false;
  #down = false;

  constructor(read: () => Promise<number>, listener: ClockListener) {
    this.#read = read;
    this.#listener = listener;
  }

  now(): Promise<number> {
    if (this.#waiting !== null) return this.#waiting.promise;
    const batch = Promise.withResolvers<number>();
    this.#waiting = batch;
    const deadline = setTimeout(() => this.#giveUp(batch), this.#down ? ANSWER_TIME_WHEN_DOWN : ANSWER_TIME);
    const settled = (): void => clearTimeout(deadline);
    batch.promise.then(settled, (error: unknown) => {
      settled();
      if (!this.#down && error instanceof DatabaseError) this.#listener.onDown(error);
      this.#down = true;
    });
    if (!this.#reading) {
      this.#reading = true;
      // After the other sockets that are ready now have had their turn to join.
      setImmediate(() => this.#readWhileWanted());
    }
    return batch.promise;
  }

  #giveUp(batch: PromiseWithResolvers<number>): void {
    if (this.#waiting === batch) this.#waiting = null;
    batch.reject(new DatabaseError('The database did not answer in time', { outage: true }));
  }

  async #readWhileWanted(): Promise<void> {
    for (let batch = this.#waiting; batch !== null; batch = this.#waiting) {
      this.#waiting = null;
      try {
        // A connection that was cut while it was idle fails once, and says nothing of the server.
        batch.resolve(
          await this.#read().catch((error: unknown) => (this.#down ? Promise.reject(error) : this.#read())),
        );
        if (this.#down) this.#listener.onUp();
        this.#down = false;
      } catch (error) {
        batch.reject(error);
      }
    }
    this.#reading = false;
  }
}
