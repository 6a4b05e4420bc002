import {
  EVENT_TYPES,
  type EventType,
  LEDGER_EVENT_TYPES,
  PULL_EVENT_TYPES,
  quoted,
  readDate,
  readDuration,
  UsageError,
} from '@hermes/core';

const GROUPS = new Map<string, readonly EventType[]>([
  ['verdicts', LEDGER_EVENT_TYPES],
  ['pulls', PULL_EVENT_TYPES],
]);

export function parseEventTypes(items: readonly string[]): EventType[] {
  return items.flatMap((item) => {
    const name = item.trim().toLowerCase();
    const types = GROUPS.get(name) ?? EVENT_TYPES.filter((type) => type === name);
    if (types.length > 0) return types;
    throw new UsageError(
      `${quoted(item)} is not a type of event: choose from ${[...GROUPS.keys(), ...EVENT_TYPES].join(', ')}`,
    );
  });
}

/** A duration before now, a date or a time. */
export function parseMoment(text: string | undefined): Date | undefined {
  if (text === undefined) return undefined;
  const read = readDate(text.trim().toUpperCase()) ?? readDuration(text);
  const moment = read && ('at' in read ? read.at : new Date(Math.max(0, Date.now() - read.after)));
  if (moment && !Number.isNaN(moment.getTime())) return moment;
  throw new UsageError(
    `${quoted(text)} is not a time: write how long ago (2h), a date (2030-01-31) or a time (2030-01-31T12:00Z)`,
  );
}
