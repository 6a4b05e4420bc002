import { setTimeout as sleep } from 'node:timers/promises';
import { type OutputOf, UnauthenticatedError, UnreachableError } from '@hermes/api';
import { checkImages, LONGEST_WAIT } from '@hermes/api/operations/checks';
import { messageOf } from '@hermes/core';
import { DatabaseError } from '@hermes/db';
import type { Session } from '../base/session.ts';
import type { Selectors } from '../images/platforms.ts';
import type { Wanted } from './wanted.ts';

const PAUSE = 2000;

export type Checked = Wanted & OutputOf<typeof checkImages>['images'][number];

/** How the images stand. A wait outlasts a restart of the server, and a pipeline's token that has to be renewed. */
export async function checkWanted(
  session: Session,
  wanted: readonly Wanted[],
  selectors: Selectors,
  wait: number,
): Promise<Checked[]> {
  const deadline = Date.now() + wait;
  const images = wanted.map(({ name, asked }) => ({
    image: name,
    platforms: asked.flatMap((each) => each ?? selectors),
  }));
  for (let warned = false; ; ) {
    const began = Date.now();
    try {
      const seconds = Math.min(Math.max(0, deadline - began) / 1000, LONGEST_WAIT);
      const answer = await session.api.call(checkImages, { images, wait: seconds });
      return answer.images.map((each, at) => ({ ...(wanted[at] as Wanted), ...each }));
    } catch (error) {
      const ranOut = error instanceof UnauthenticatedError && Date.now() - began > PAUSE;
      const isOutage = error instanceof UnreachableError || (error instanceof DatabaseError && error.outage);
      if (!session.isRemote || !(ranOut || isOutage) || Date.now() >= deadline) throw error;
      if (isOutage && !warned) session.output.warn(`${messageOf(error)}. The wait goes on.`);
      warned ||= isOutage;
      await sleep(PAUSE, null, { signal: session.signal });
    }
  }
}
