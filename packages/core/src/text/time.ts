const TIME = /^\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d:?\d\d))?$/i;

/** A day in UTC, or a time with its zone, in the form of RFC 3339. Null for anything else. */
export function timeOf(value: unknown): Date | null {
  const time = typeof value === 'string' && TIME.test(value.trim()) ? new Date(value.trim()) : null;
  return time === null || Number.isNaN(time.getTime()) ? null : time;
}

/** To the minute, in UTC, so that reviewers in different places quote the same time. */
export function timeText(time: Date): string {
  return `${time.toISOString().slice(0, 16).replace('T', ' ')} UTC`;
}
