import {
  type Bar,
  barsOf,
  isOutdated,
  type ReportSummary,
  SEVERITIES,
  type Severity,
  type SeverityCounts,
  type State,
} from '@hermes/core';
import { capitalised, number } from './format.ts';
import { type Html, html } from './html.ts';

export const WORST_FIRST = SEVERITIES.toReversed();

export function stateBadge(state: State): Html {
  return html`<span class="state ${state}">${capitalised(state)}</span>`;
}

export function severityBadge(severity: Severity): Html {
  return html`<span class="severity ${severity.toLowerCase()}">${capitalised(severity)}</span>`;
}

export function tag(text: string, tone: 'plain' | 'info' | 'warning' | 'danger' = 'plain'): Html {
  return html`<span class="tag ${tone}">${text}</span>`;
}

// The queue tags the end of life in a column of its own, and foreign layers are not known from a report.
const GAP_LABELS: Partial<Record<Bar, string>> = {
  not_assessed: 'Not assessed',
  os_unchecked: 'OS not checked',
  only_unchecked_packages: 'Packages not checked',
  ambiguous_layers: 'Ambiguous layers',
};

/** The chief reason why a report does not speak for the whole image. */
function gapTag(summary: ReportSummary): Html | null {
  const [label] = barsOf({ ...summary, foreignLayers: false }).flatMap((bar) => GAP_LABELS[bar] ?? []);
  if (label !== undefined) return tag(label, 'warning');
  return isOutdated(summary) ? tag('Outdated report', 'warning') : null;
}

// In hundredths of the bar. One critical finding among thousands must still show.
const LEAST_WIDTH = 1;

export function totalFindings(summary: Pick<ReportSummary, 'counts'> | null): number {
  return SEVERITIES.reduce((sum, severity) => sum + (summary?.counts[severity].total ?? 0), 0);
}

/** A report at a glance. Its three outcomes, and having none, never look alike. */
export function severityBar(summary: ReportSummary | null, scale: number): Html {
  if (summary === null) return html`<span class="muted">No report</span>`;
  const unassessed = gapTag(summary);
  if (totalFindings(summary) === 0) return unassessed || html`<span class="clean">No findings</span>`;
  return html`${unassessed}${countsBar(summary.counts, scale)}`;
}

/** `scale` findings fill the bar, so bars that share a scale can be compared by their length. */
export function countsBar(all: SeverityCounts, scale: number): Html {
  const present = WORST_FIRST.map((severity) => ({ severity, total: all[severity].total })).filter(
    ({ total }) => total > 0,
  );
  let x = 0;
  const segments = present.map(({ severity, total }) => {
    const [start, width] = [x, Math.max(LEAST_WIDTH, (100 * total) / scale)];
    x += width;
    return html`<rect class="${severity.toLowerCase()}" x="${start.toFixed(1)}" width="${width.toFixed(1)}" height="1"/>`;
  });
  const counts = present.map(
    ({ severity, total }) =>
      html`<span class="${severity.toLowerCase()}">${number(total)}<small>${severity.charAt(0)}</small></span>`,
  );
  const label = present.map(({ severity, total }) => `${number(total)} ${severity.toLowerCase()}`).join(', ');
  return html`<span class="bar" role="img" aria-label="${label}" title="${label}">
    <span class="counts">${counts}</span><svg viewBox="0 0 ${Math.max(100, x).toFixed(1)} 1" preserveAspectRatio="none" aria-hidden="true">${segments}</svg>
  </span>`;
}
