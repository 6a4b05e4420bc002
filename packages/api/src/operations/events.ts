import { EVENT_SOURCES, EVENT_TYPES, type JsonObject, parseImage, textOf } from '@hermes/core';
import { type EventFilter, loadEvents, type StoredEvent } from '@hermes/db';
import { maySee, ROLES } from '../caller.ts';
import type { Context } from '../context.ts';
import { inField } from '../errors.ts';
import { followedEvents, pastEvents } from '../events/pages.ts';
import { feed, operation } from '../operation.ts';
import { cursorError, PAGE_SIZE } from '../paging.ts';
import type { Shape, Types } from '../wire/types.ts';

export const eventShape = (t: Types) =>
  t.Object({
    id: t.Id(),
    createdAt: t.Time(),
    type: t.OneOf(EVENT_TYPES),
    source: t.OneOf(EVENT_SOURCES),
    actor: t.Nullable(t.String()),
    count: t.Integer({ description: 'How many like requests a pull event stands for.' }),
    details: t.Json<JsonObject>({ type: 'object' }),
  });

const filterShape = (t: Types) =>
  t.Object({
    image: t.Optional(
      t.String({ description: 'With no tag it matches every tag, and with no registry every registry.' }),
    ),
    type: t.Optional(t.Array(t.OneOf(EVENT_TYPES), { maxItems: 200 })),
    source: t.Optional(t.Array(t.OneOf(EVENT_SOURCES), { maxItems: 200 })),
    actor: t.Optional(t.String()),
    since: t.Optional(t.Time({ description: 'From then on.' })),
    until: t.Optional(t.Time({ description: 'Before then.' })),
  });

export const listEvents = operation({
  summary: 'The record of verdicts, scans and pulls.',
  method: 'GET',
  path: '/events',
  roles: ROLES,
  input: (t) =>
    t.Object({
      ...filterShape(t).properties,
      order: t.Optional(t.OneOf(['newest', 'oldest'], { description: 'Which comes first; the newest by default.' })),
      ...t.paging,
    }),
  output: (t) => t.Object(t.page(eventShape(t))),
  async handle(context, { order = 'newest', limit = PAGE_SIZE.usual, cursor, ...given }) {
    if (cursor !== undefined && !/^\d{1,16}-\d{1,18}$/.test(cursor)) throw cursorError();
    const filter = await filterOf(context, given);
    const { rows, next } = await loadEvents(context.db, filter, { order, limit, cursor }, isVisibleTo(context));
    return { items: rows, next };
  },
});

export const streamEvents = feed({
  summary: 'Past events and then new ones, the oldest first and each once, in batches.',
  method: 'GET',
  path: '/events/stream',
  roles: ROLES,
  input: (t) =>
    t.Object({
      ...filterShape(t).properties,
      last: t.Optional(
        t.Integer({
          minimum: 0,
          maximum: 100_000,
          description: 'Begin with only so many past events. By default it is all from `since` on, or else none.',
        }),
      ),
      follow: t.Optional(t.Boolean({ description: 'False ends the stream after the past events.' })),
    }),
  output: (t) => t.Object({ events: t.Array(eventShape(t)) }),
  async *follow(context, { last, follow = true, ...given }) {
    const [filter, isVisible] = [await filterOf(context, given), isVisibleTo(context)];
    const past = pastEvents(context, filter, last ?? (filter.since ? null : 0), isVisible);
    for await (const page of follow ? followedEvents(context, filter, past) : past) {
      const events = page.filter(isVisible);
      if (events.length > 0) yield { events };
    }
  },
});

async function filterOf(context: Context, given: Shape<typeof filterShape>): Promise<EventFilter> {
  const { image: text, type: types, source: sources, ...rest } = given;
  if (text === undefined) return { ...rest, types, sources };
  const aliases = await context.aliases();
  return { ...rest, types, sources, image: inField('image', () => parseImage(text, aliases)) };
}

/** An event that names no repository concerns the whole installation, which patterns do not cover. */
function isVisibleTo({ caller, signal }: Context): (event: StoredEvent) => boolean {
  return ({ details }) => {
    if (caller.patterns === null) return true;
    // The search for a visible event may be long.
    signal.throwIfAborted();
    const [registry, repository] = [textOf(details.registry), textOf(details.repository)];
    return registry !== null && repository !== null && maySee(caller, { registry, repository });
  };
}
