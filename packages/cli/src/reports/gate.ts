import { type Bar, barsOf, describeBars, isAtLeast, isFixable, isOutdated, type Severity } from '@hermes/core';
import type { Scanned } from './scanned.ts';

/** `--fail-on`, `--ignore-unfixed` and `--allow`. */
export interface Gate {
  readonly severity: Severity;
  readonly ignoreUnfixed: boolean;
  readonly allow: readonly Bar[];
}

/** Why a platform does not pass, or null. */
export function gateFailure(
  { severity, ignoreUnfixed, allow }: Gate,
  { state, stored, summary, findings, foreignLayers }: Scanned,
): string | null {
  if (state === 'rejected') return 'it is rejected';
  // A lazy-loading table has no packages of its own: its image passes or fails for it.
  if (stored?.tableOf !== undefined) return null;
  if (summary === null) return 'it has no report';
  // A worker of an earlier release may have answered the request for a scan.
  if (isOutdated(summary)) return 'its report was made by an earlier release of hermes';
  const bars = barsOf({ ...summary, foreignLayers }, allow);
  if (bars.length > 0) return describeBars(bars);
  const count = findings.filter(
    (finding) => isAtLeast(finding.severity, severity) && (!ignoreUnfixed || isFixable(finding)),
  ).length;
  const kind = `${ignoreUnfixed ? 'fixable ' : ''}finding${count === 1 ? '' : 's'}`;
  return count === 0 ? null : `it has ${count} ${kind} of severity ${severity.toLowerCase()} or worse`;
}
