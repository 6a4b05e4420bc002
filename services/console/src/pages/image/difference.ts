import { type Changes, type Finding, groupByAdvisory, groupPackageChanges, type Package } from '@hermes/core';
import type { Briefing } from '@hermes/review';
import { summaryColumn } from '../../views/blocks.ts';
import { advisoryLine, versionLink } from '../../views/findings.ts';
import { clipped, counted, number } from '../../views/format.ts';
import { type Content, type Html, html } from '../../views/html.ts';
import { type Subject, subjectLink } from './subject.ts';

const MOST_LINES = 5;

/** How it differs from its predecessor. What no person has accepted is another matter, and has a card of its own. */
export function differenceCard(subject: Subject, { predecessorName, difference, packageChanges }: Briefing): Html {
  if (predecessorName === null || packageChanges === null) {
    return html`<section class="card toolbar"><h2>What changed</h2>
      <span class="muted">Nothing to compare with: there is no other approved version.</span></section>`;
  }
  const caveat = difference === null && '. Findings are compared only on the same advisories.';
  return html`<section class="card">
    <div class="toolbar"><h2>What changed</h2><span class="muted">since ${versionLink(predecessorName, subject.name)}${caveat}</span></div>
    <div class="changes ${difference === null && 'single'}">
      ${difference && findingColumns(subject, difference.findings)}${packageColumn(subject, packageChanges)}
    </div>
  </section>`;
}

function findingColumns(subject: Subject, { added, removed }: Changes<Finding>): Html[] {
  return [
    summaryColumn(
      counted(added.length, 'new finding'),
      findingLines(added),
      showAll(subject, '', 'added', 'Show all new'),
      added.length > 0 ? 'worse' : '',
    ),
    summaryColumn(
      `${counted(removed.length, 'finding')} gone`,
      findingLines(removed),
      showAll(subject, '', 'removed', 'Show all gone'),
      removed.length > 0 ? 'better' : '',
    ),
  ];
}

/** An advisory in several packages of one source is one line. */
function findingLines(findings: readonly Finding[]): Html[] {
  return groupByAdvisory(findings.map((each) => ({ knownExploitedSince: null, epss: null, ...each })))
    .slice(0, MOST_LINES)
    .map((group) => advisoryLine(group));
}

function packageColumn(subject: Subject, packages: Changes<Package>): Html {
  const changed = groupPackageChanges([packages]);
  const lines = changed.slice(0, MOST_LINES).map(({ name, added, removed }) => {
    const [now, was] = [added.join(', '), removed.join(', ')];
    const change = removed.length === 0 ? `${now} added` : added.length === 0 ? `${was} removed` : `${was} → ${now}`;
    return html`<li>${clipped(name, 60)} <span class="muted">${clipped(change, 90)}</span></li>`;
  });
  const link = (side: keyof Changes<Package>, word: string): Content =>
    packages[side].length > 0 && showAll(subject, 'packages', side, `Show ${number(packages[side].length)} ${word}`);
  return summaryColumn(`${counted(changed.length, 'package')} changed`, lines, [
    link('added', 'new'),
    link('removed', 'gone'),
  ]);
}

function showAll(subject: Subject, tab: string, show: string, label: string): Html {
  return html`<a href="${subjectLink(subject, { tab, show })}#report">${label}</a>`;
}
