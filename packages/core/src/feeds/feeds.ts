import type { Finding } from '../reports/report.ts';

export const FEED_NAMES = ['kev', 'epss'] as const;
export type FeedName = (typeof FEED_NAMES)[number];

export interface FeedStatus {
  readonly state: 'current' | 'stale' | 'missing';
  /** The date that its publisher wrote in it. */
  readonly publishedAt: Date | null;
}

export type FeedStatuses = Readonly<Record<FeedName, FeedStatus>>;

/** What the feeds say of an advisory. */
export interface Exploitation {
  /** The day on which it entered CISA's catalogue of known exploited vulnerabilities; null if it is not there. */
  readonly knownExploitedSince: Date | null;
  /** The probability, from 0 to 1, that it is exploited in the next 30 days; null if it has no score. */
  readonly epss: number | null;
}

export type AssessedFinding = Finding & Exploitation;

/** Both feeds know advisories only by their CVE. */
export function isCve(id: string): boolean {
  return /^CVE-\d{4}-\d{4,19}$/i.test(id);
}

export function feedStatus(publishedAt: Date | null, maxAge: number, now: number): FeedStatus {
  if (publishedAt === null) return { state: 'missing', publishedAt };
  return { state: now - publishedAt.getTime() > maxAge ? 'stale' : 'current', publishedAt };
}

export function describeFeed(name: FeedName, { state, publishedAt }: FeedStatus): string {
  const feed = `the ${name.toUpperCase()} feed`;
  if (publishedAt === null) return `${feed} is missing`;
  return `${feed} is ${state === 'stale' ? 'stale, ' : ''}from ${publishedAt.toISOString().slice(0, 10)}`;
}
