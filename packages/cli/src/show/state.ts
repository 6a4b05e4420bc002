import { isConclusive, type ReportSummary, SEVERITIES, type State } from '@hermes/core';
import { type Styled, styled } from '../terminal/text.ts';

const COLOURS = {
  queued: 'cyan',
  scanned: 'yellow',
  approved: 'green',
  rejected: 'red',
  rescinded: 'magenta',
  voided: 'magenta',
  errored: 'red',
} as const satisfies Record<State, string>;

export function stateText(state: State): Styled {
  return styled(COLOURS[state], state);
}

/** The counts by severity, the worst first. */
export function findingsText(summary: ReportSummary, { fixable }: { fixable: boolean }): string {
  const { outcome, counts } = summary;
  const parts = SEVERITIES.toReversed()
    .filter((severity) => counts[severity].total > 0)
    .map((severity) => {
      const count = counts[severity];
      return `${count.total} ${severity.toLowerCase()}${fixable ? ` (${count.fixable} fixable)` : ''}`;
    });
  const none = isConclusive(summary) ? 'clean' : 'none, but not fully checked';
  return [...(outcome === 'not_assessed' ? ['not assessed'] : []), ...parts].join(', ') || none;
}
