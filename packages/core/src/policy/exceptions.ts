import type { Finding } from '../reports/report.ts';
import { printableLine } from '../text/printable.ts';
import { matchesGlob } from './match.ts';
import type { PolicyException } from './rule.ts';

/** A finding, or a licence of a package. */
type Excusable = Pick<Finding, 'id' | 'package' | 'source'>;

/** Whether an exception is about this, whatever its end. A secret is in no package. */
export function isExcepted({ id, package: pattern }: PolicyException, item: Excusable): boolean {
  if (id !== undefined && id.toUpperCase() !== item.id.toUpperCase()) return false;
  return pattern === undefined || [item.package, item.source].some((name) => name && matchesGlob(pattern, name));
}

export interface Excepted<Item> {
  readonly counted: readonly Item[];
  readonly notes: readonly string[];
  /** When the exceptions that took something out end, in milliseconds since the epoch. */
  readonly ends: readonly number[];
}

export function applyExceptions<Item extends Excusable>(
  exceptions: readonly PolicyException[],
  items: readonly Item[],
  now: number,
): Excepted<Item> {
  let counted = items;
  const notes: string[] = [];
  const ends: number[] = [];
  for (const exception of exceptions) {
    const others = counted.filter((item) => !isExcepted(exception, item));
    if (others.length === counted.length) continue;
    const { id, package: name, reason, until } = exception;
    const what = name === undefined ? id : `${id ?? 'all findings'} in ${name}`;
    if (now < until.getTime()) {
      counted = others;
      ends.push(until.getTime());
      notes.push(printableLine(`ignore: overlooks ${what} until ${until.toISOString()} (${reason})`));
    } else notes.push(printableLine(`ignore: the exception for ${what} ended at ${until.toISOString()}`));
  }
  return { counted, notes, ends };
}
