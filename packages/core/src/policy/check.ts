import { worstFirst } from '../reports/difference.ts';
import type { Finding } from '../reports/report.ts';
import type { Untold } from '../signatures/judge.ts';
import { printableLine } from '../text/printable.ts';

/** One thing that was looked at, in plain words. */
export interface Check {
  /** Null if the data to tell is missing or stale. */
  readonly holds: boolean | null;
  /** The missing data is signatures or attestations, and why. */
  readonly untold?: Untold['status'];
  readonly text: string;
  /** What it found against the image, for the reason of a rejection. */
  readonly found?: string;
}

export function count(findings: number, kind: '' | 'new ' = ''): string {
  return `${findings} ${kind}finding${findings === 1 ? '' : 's'}`;
}

/** The worst few by id. */
export function sampleIds(findings: readonly Finding[]): string {
  return sample([...new Set(worstFirst(findings).map(({ id }) => id))]);
}

/** The same with their packages, for someone who has no report at hand. */
export function nameFindings(findings: readonly Finding[]): string {
  const advisories = Map.groupBy(worstFirst(findings), ({ id }) => id);
  return sample([...advisories].map(([id, [worst]]) => `${id} in ${worst?.package || worst?.path}`));
}

export function sample(names: readonly string[]): string {
  const shown = names.slice(0, 3).map((name) => printableLine(name, 80));
  return names.length > shown.length ? `${shown.join(', ')} and ${names.length - shown.length} more` : shown.join(', ');
}
