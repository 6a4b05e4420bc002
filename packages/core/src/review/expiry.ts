import { UsageError } from '../errors.ts';
import { quoted } from '../text/printable.ts';
import { parseDuration } from '../text/units.ts';

/** When an approval ends: a duration from now, a date, or `never`. A time with no zone is in UTC. */
export type Expiry = { readonly after: number } | { readonly at: Date | null };

const DATE = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d{1,9})?)?) ?(Z|UTC|[+-]\d\d:\d\d)?)?$/;
const LATEST = Date.UTC(9999, 0);

export function parseExpiry(typed: string): Expiry {
  const text = typed.trim();
  if (text.toLowerCase() === 'never') return { at: null };
  const expiry = readDate(text.toUpperCase()) ?? readDuration(text);
  const time = expiry && expiryTime(expiry)?.getTime();
  if (expiry === null || !(Number(time) < LATEST)) {
    throw new UsageError(
      `${quoted(typed)} is not an expiry: write a duration (30d), a date (2030-01-31), a time (2030-01-31T12:00Z) or "never"`,
    );
  }
  if ('after' in expiry ? expiry.after === 0 : Number(time) <= Date.now()) {
    throw new UsageError(`the expiry ${quoted(typed)} is already past`);
  }
  return expiry;
}

/** A duration counts from this call, so that time spent on the report is not taken from the approval. */
export function expiryTime(expiry: Expiry): Date | null {
  return 'at' in expiry ? expiry.at : new Date(Date.now() + expiry.after);
}

export function readDate(text: string): Expiry | null {
  const [, day, time = '00:00', zone = 'Z'] = DATE.exec(text) ?? [];
  // A Date would take February 30 for a day in March.
  if (day === undefined || new Date(day).toJSON()?.slice(0, 10) !== day) return null;
  return { at: new Date(`${day}T${time}${zone.replace('UTC', 'Z')}`) };
}

export function readDuration(text: string): Expiry | null {
  try {
    return { after: parseDuration(text) };
  } catch {
    return null;
  }
}
