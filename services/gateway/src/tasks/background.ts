import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from '@hermes/config';
import { HermesError, messageOf } from '@hermes/core';
import { Failure } from '../http/errors.ts';

const MOST_RUNNING = 16;
const MOST_WAITING = 2000;

/** Work that no request waits for. It is bounded: what does not fit is dropped, and a later request asks again. */
export class Background {
  readonly #logger: Logger;
  readonly #rest: number;
  readonly #waiting: { task(): Promise<void>; onDropped(): void }[] = [];
  readonly #watched = new Set<Promise<void>>();
  readonly #running = new Set<Promise<void>>();
  readonly #stopping = new AbortController();

  /** It keeps to about `perSecond` tasks, if that is given. */
  constructor(logger: Logger, perSecond = Infinity) {
    this.#logger = logger;
    this.#rest = (1000 * MOST_RUNNING) / perSecond;
    setMaxListeners(0, this.signal);
  }

  /** Aborted when the gateway stops. */
  get signal(): AbortSignal {
    return this.#stopping.signal;
  }

  get isFull(): boolean {
    return this.#waiting.length >= MOST_WAITING;
  }

  /** False if there is no room. `onDropped` is called if it had room, but the gateway stops before its turn. */
  run(task: () => Promise<void>, onDropped: () => void = () => {}): boolean {
    if (this.signal.aborted || this.isFull) return false;
    this.#waiting.push({ task, onDropped });
    this.#next();
    return true;
  }

  /** Has a stop wait for work that needs no turn. The work must not reject. */
  watch(work: Promise<void>): void {
    this.#watched.add(work);
    void work.then(() => this.#watched.delete(work));
  }

  async stop(): Promise<void> {
    this.#stopping.abort();
    for (const { onDropped } of this.#waiting.splice(0)) onDropped();
    await Promise.all([...this.#running, ...this.#watched]);
  }

  #next(): void {
    const task = this.#running.size < MOST_RUNNING ? this.#waiting.shift()?.task : undefined;
    if (task === undefined) return;
    const rested = this.#rest > 0 && sleep(this.#rest, null, { signal: this.signal }).catch(() => {});
    const running: Promise<void> = task()
      .catch((error: unknown) => {
        if (error instanceof HermesError || error instanceof Failure || this.signal.aborted)
          this.#logger.debug(
            { cause: error instanceof Failure ? error.message : messageOf(error) },
            'a background check failed',
          );
        else this.#logger.error({ err: error }, 'a background check failed');
      })
      .finally(async () => {
        await rested;
        this.#running.delete(running);
        this.#next();
      });
    this.#running.add(running);
  }
}
