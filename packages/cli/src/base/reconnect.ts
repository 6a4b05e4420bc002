import { setTimeout as sleep } from 'node:timers/promises';
import { UnauthenticatedError, UnreachableError } from '@hermes/api';
import { messageOf } from '@hermes/core';
import { DatabaseError } from '@hermes/db';
import type { Session } from './session.ts';

const PAUSE = 2000;

/** Lets a long request outlast a restart of the server, and a pipeline's token that has to be renewed. */
export class Reconnection {
  readonly #session: Session;
  readonly #notice: string;
  #began = Date.now();
  #warned = false;

  /** `notice` follows the cause, in the warning of an outage. */
  constructor(session: Session, notice: string) {
    this.#session = session;
    this.#notice = notice;
  }

  /** Resolves when it is time to ask again. It throws an error that asking again would not mend. */
  async after(error: unknown): Promise<void> {
    const { isRemote, output, signal } = this.#session;
    const ranOut = error instanceof UnauthenticatedError && Date.now() - this.#began > PAUSE;
    const isOutage = error instanceof UnreachableError || (error instanceof DatabaseError && error.outage);
    if (!isRemote || !(ranOut || isOutage)) throw error;
    if (isOutage && !this.#warned) output.warn(`${messageOf(error)}. ${this.#notice}`);
    this.#warned ||= isOutage;
    await sleep(PAUSE, null, { signal });
    this.#began = Date.now();
  }
}
