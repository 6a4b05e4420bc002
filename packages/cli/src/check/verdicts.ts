import type { OutputOf } from '@hermes/api';
import { checkImages, LONGEST_WAIT } from '@hermes/api/operations/checks';
import { Reconnection } from '../base/reconnect.ts';
import type { Session } from '../base/session.ts';
import type { Selectors } from '../images/platforms.ts';
import type { Wanted } from './wanted.ts';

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
  const reconnection = new Reconnection(session, 'The wait goes on.');
  for (;;) {
    try {
      const seconds = Math.min(Math.max(0, deadline - Date.now()) / 1000, LONGEST_WAIT);
      const answer = await session.api.call(checkImages, { images, wait: seconds });
      return answer.images.map((each, at) => ({ ...(wanted[at] as Wanted), ...each }));
    } catch (error) {
      if (Date.now() >= deadline) throw error;
      await reconnection.after(error);
    }
  }
}
