import { setTimeout as sleep } from 'node:timers/promises';
import { HermesError } from '@hermes/core';

/** The server did not start or stop. Unlike a wrong setting, that may pass. */
export class NotRunningError extends HermesError {}

/** Long enough for crash recovery on a slow disk. */
const PATIENCE_SECONDS = 120;

/** Polls until `attempt` gives something. */
export async function waitFor<T>(what: string, attempt: () => Promise<T | false> | T | false | undefined): Promise<T> {
  const deadline = performance.now() + PATIENCE_SECONDS * 1000;
  while (performance.now() < deadline) {
    const result = await attempt();
    if (result) return result;
    // Uneven, so that two processes after one lock do not keep colliding.
    await sleep(10 + Math.random() * 20);
  }
  throw new NotRunningError(`Waited ${PATIENCE_SECONDS} s in vain for ${what}`);
}
