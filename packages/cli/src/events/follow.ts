import type { InputOf, OutputOf } from '@hermes/api';
import { streamEvents } from '@hermes/api/operations/events';
import { Reconnection } from '../base/reconnect.ts';
import type { Session } from '../base/session.ts';

type Event = OutputOf<typeof streamEvents>['events'][number];

/** An event may be stored this long after the time that it bears. */
const OVERLAP = 60_000;

/** Follows events, each once. If the stream breaks off, it goes on from where it was. */
export async function* followEvents(
  session: Session,
  input: InputOf<typeof streamEvents>,
): AsyncGenerator<OutputOf<typeof streamEvents>> {
  // A server that is down from the start is an error.
  await session.settings();
  const reconnection = new Reconnection(session, 'Following goes on when it is back.');
  const recent = new Map<number, number>();
  let [oldest, newest] = [Date.now(), 0];
  let first: Event | undefined;
  // The limit may have left out events of the same moment as the first one shown.
  const wasLeftOut = ({ id, createdAt }: Event): boolean =>
    first !== undefined && id < first.id && createdAt.getTime() === first.createdAt.getTime();
  for (let asked = input; ; ) {
    try {
      for await (const batch of session.api.follow(streamEvents, asked)) {
        const events = batch.events.filter((each) => !recent.has(each.id) && !(asked !== input && wasLeftOut(each)));
        first ??= events[0];
        for (const { id, createdAt } of events) {
          const time = createdAt.getTime();
          recent.set(id, time);
          [oldest, newest] = [Math.min(oldest, time), Math.max(newest, time)];
        }
        for (const [id, time] of recent) {
          if (time >= newest - OVERLAP) break;
          recent.delete(id);
        }
        if (events.length > 0) yield { events };
      }
      return;
    } catch (error) {
      await reconnection.after(error);
      const since = new Date(Math.max(Number(input.since ?? 0), oldest, newest - OVERLAP));
      asked = { ...input, since, last: undefined };
    }
  }
}
