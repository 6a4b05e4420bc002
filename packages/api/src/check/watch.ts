import { setTimeout as sleep } from 'node:timers/promises';
import { type ImageName, PULL_EVENT_TYPES } from '@hermes/core';
import { DatabaseError, listen } from '@hermes/db';
import type { Context } from '../context.ts';
import type { Selectors } from '../images/platforms.ts';
import { Inquiry } from './inquiry.ts';
import type { Standing } from './standing.ts';

const AT_ONCE = 4;
// Verdicts are announced. That a worker has fetched a digest which was approved elsewhere is not.
const LOOK_INTERVAL = 10_000;
const SHORTEST_PAUSE = 200;
const HOPELESS: readonly Standing['state'][] = ['rejected', 'not_found', 'forbidden', 'no_platform'];

export type Checked = Standing & { readonly image: ImageName; readonly dismissed: boolean };

/** How the images stand once all are served, one never will be, or the time is up. Each look is at all of them. */
export async function watchImages(
  context: Context,
  wanted: readonly { readonly image: ImageName; readonly platforms?: Selectors }[],
  wait: number,
): Promise<Checked[]> {
  const deadline = Date.now() + wait;
  const inquiries = wanted.map(({ image, platforms = [] }) => ({
    image,
    inquiry: new Inquiry(context, image, platforms),
  }));
  async function lookAtAll(): Promise<Checked[]> {
    const checked: Checked[] = [];
    const queue = inquiries.entries();
    const work = async (): Promise<void> => {
      for (const [index, { image, inquiry }] of queue) checked[index] = { image, ...(await inquiry.look()) };
    };
    await Promise.all(Array.from({ length: AT_ONCE }, work));
    return checked;
  }
  const unserved = (all: readonly Checked[]): number => all.filter(({ state }) => state !== 'approved').length;
  const isOver = (all: readonly Checked[]): boolean =>
    unserved(all) === 0 ||
    all.some(({ state, dismissed }) => dismissed || HOPELESS.includes(state)) ||
    Date.now() >= deadline;

  let checked = await lookAtAll();
  if (isOver(checked)) return checked;

  let woken = new AbortController();
  const listener = listen(context.database, 'hermes_events', (payload) => {
    if (!PULL_EVENT_TYPES.some((type) => payload?.includes(`"${type}"`))) woken.abort();
  });
  try {
    return await context.progress.during(
      `Waiting for verdicts on ${unserved(checked)} of ${checked.length} images`,
      async () => {
        for (;;) {
          const signal = AbortSignal.any([woken.signal, context.signal]);
          const pause = Math.max(0, Math.min(LOOK_INTERVAL, deadline - Date.now()));
          await sleep(pause, null, { signal }).catch(() => sleep(SHORTEST_PAUSE));
          context.signal.throwIfAborted();
          woken = new AbortController();
          try {
            checked = await lookAtAll();
            if (isOver(checked)) return checked;
          } catch (error) {
            if (!(error instanceof DatabaseError && error.outage) || Date.now() >= deadline) throw error;
          }
        }
      },
    );
  } finally {
    await listener.close();
  }
}
