import { barsOf, describeBars, isOutdated, SEVERITIES, type Severity, severityRank } from '@hermes/core';
import type { ListedPlatform } from './listing.ts';

/** Why a platform does not pass `--max-severity`, or null. A secret never passes, nor does what was not fully checked. */
export function whyAboveCeiling({ summary, warnings }: ListedPlatform, ceiling: Severity): string | null {
  const has = (kind: string): boolean => warnings.some((warning) => warning.kind === kind);
  if (summary === null) return 'it has no report';
  if (isOutdated(summary)) return 'its report was made by an earlier release of hermes';
  if (has('newer_advisories')) return 'it has not been checked against the newest advisories';
  const bars = barsOf({ ...summary, foreignLayers: has('foreign_layers') });
  if (bars.length > 0) return describeBars(bars);
  if (summary.secrets > 0) return `it holds ${summary.secrets} secret${summary.secrets === 1 ? '' : 's'}`;
  const worse = SEVERITIES.filter((severity) => severityRank(severity) > severityRank(ceiling));
  const count = worse.reduce((sum, severity) => sum + summary.counts[severity].total, 0);
  return count === 0 ? null : `it has ${count} finding${count === 1 ? '' : 's'} worse than ${ceiling.toLowerCase()}`;
}
