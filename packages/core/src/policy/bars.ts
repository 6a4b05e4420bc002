import { UsageError } from '../errors.ts';
import { isOutdated, type ReportSummary } from '../reports/report.ts';
import { quoted } from '../text/printable.ts';

/** What keeps a rule from approving an image, and `--fail-on` from passing it, whatever its findings are. */
export const BARS = [
  'not_assessed',
  'os_unchecked',
  'end_of_life',
  'foreign_layers',
  'only_unchecked_packages',
  'ambiguous_layers',
] as const;

export type Bar = (typeof BARS)[number];

/** How much of an image its report speaks for. */
export interface Coverage
  extends Partial<Pick<ReportSummary, 'osUnchecked' | 'endOfLife' | 'uncheckedTypes' | 'ambiguity'>> {
  readonly outcome: ReportSummary['outcome'] | null;
  readonly foreignLayers: boolean;
}

const DEFINITIONS: Readonly<Record<Bar, { applies(coverage: Coverage): boolean; reason: string }>> = {
  not_assessed: {
    applies: ({ outcome, uncheckedTypes = [] }) =>
      outcome === null || (outcome === 'not_assessed' && uncheckedTypes.length === 0),
    reason: 'it was not assessed',
  },
  os_unchecked: {
    applies: ({ osUnchecked }) => osUnchecked === true,
    reason: "trivy did not check its OS's packages",
  },
  end_of_life: {
    applies: ({ endOfLife }) => endOfLife === true,
    reason: 'its OS is past its end of life',
  },
  foreign_layers: {
    applies: ({ foreignLayers }) => foreignLayers,
    reason: 'it has foreign layers that were not scanned',
  },
  only_unchecked_packages: {
    applies: ({ outcome, uncheckedTypes = [] }) => outcome === 'not_assessed' && uncheckedTypes.length > 0,
    reason: 'it has only packages that trivy never checks',
  },
  ambiguous_layers: {
    applies: ({ ambiguity }) => ambiguity !== undefined,
    reason: 'a node may unpack files that trivy did not see',
  },
};

/** The bars that apply, less those that are allowed. */
export function barsOf(coverage: Coverage, allowed: readonly Bar[] = []): Bar[] {
  return BARS.filter((bar) => !allowed.includes(bar) && DEFINITIONS[bar].applies(coverage));
}

/** Whether a report with no findings may be called clean: nothing bars it, and this release would make the same. */
export function isConclusive(summary: ReportSummary): boolean {
  return barsOf({ ...summary, foreignLayers: false }).length === 0 && !isOutdated(summary);
}

/** Each bar's reason, with the name that lifts it. */
export function describeBars(bars: readonly Bar[]): string {
  return bars.map((bar) => `${DEFINITIONS[bar].reason} (${bar})`).join(', and ');
}

export function parseBar(text: string): Bar {
  const bar = BARS.find((name) => name === text.trim());
  if (bar !== undefined) return bar;
  throw new UsageError(`${quoted(text)} cannot be allowed: choose from ${BARS.join(', ')}`);
}
