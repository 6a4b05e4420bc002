import { countFindings } from '@hermes/core';
import type { Briefing } from '@hermes/review';
import type { Context } from '../../context.ts';
import { pageOf } from '../../http/query.ts';
import { countsBar, severityBadge, tag } from '../../views/badges.ts';
import { emptyState } from '../../views/blocks.ts';
import { exploitedTag } from '../../views/findings.ts';
import { clipped, number } from '../../views/format.ts';
import { type Html, html, outsideLink } from '../../views/html.ts';
import { pagedTable } from '../../views/table.ts';
import { listLink, type Subject } from './subject.ts';

const ADVISORIES_NAMED = 3;

function sourceLink(subject: Subject, source: string, fixable?: 'on'): Html {
  return html`<a class="lead" href="${listLink(subject, { source, fixable })}">${clipped(source, 120)}</a>`;
}

export function sourcesTab(c: Context, subject: Subject, { breakdown }: Briefing): Html {
  const rows = breakdown.sources.map((group) => ({
    ...group,
    findings: group.advisories.flatMap((each) => each.findings),
  }));
  const scale = Math.max(...rows.map(({ findings }) => findings.length));
  return pagedTable(c, pageOf(c, rows), {
    caption: 'Source packages, the worst first',
    columns: [
      {
        label: 'Source package',
        look: 'main',
        cell: ({ source, advisories }) => {
          const ids = advisories.slice(0, ADVISORIES_NAMED).map(({ id }) => clipped(id, 40));
          return html`<span class="marks">${sourceLink(subject, source)}${advisories[0] && exploitedTag(advisories[0])}</span>
            <div class="sub">${ids.join(', ')}${advisories.length > ids.length && ', …'}</div>`;
        },
      },
      { label: 'Advisories', look: 'numeric labelled', cell: ({ advisories }) => number(advisories.length) },
      {
        label: 'With a fix',
        look: 'numeric labelled',
        cell: ({ advisories }) => number(advisories.filter(({ fixedVersion }) => fixedVersion !== null).length),
      },
      { label: 'Findings', look: 'findings', cell: ({ counts }) => countsBar(counts, scale) },
    ],
    empty: emptyState('tray', 'No source packages to list', 'Kernel headers and hidden findings are left out here.'),
    anchor: '#report',
  });
}

export function upgradesTab(c: Context, subject: Subject, { breakdown: { upgrades } }: Briefing): Html {
  const scale = Math.max(...upgrades.map(({ findings }) => findings.length));
  return pagedTable(c, pageOf(c, upgrades), {
    caption: 'Upgrades, by what they mend',
    columns: [
      {
        label: 'Source package',
        look: 'main',
        cell: ({ source, kernelHeaders }) =>
          html`<span class="marks">${sourceLink(subject, source, 'on')}${kernelHeaders && tag('Kernel headers')}</span>`,
      },
      { label: 'From', look: 'mid labelled', cell: ({ version }) => html`<code>${clipped(version, 80)}</code>` },
      { label: 'To', look: 'mid labelled', cell: (each) => html`<code>${clipped(each.fixedVersion, 80)}</code>` },
      { label: 'Mends', look: 'findings', cell: ({ findings }) => countsBar(countFindings(findings), scale) },
    ],
    empty: emptyState('tray', 'No upgrades', 'No finding has a fixed version.'),
    anchor: '#report',
  });
}

export function hiddenTab(c: Context, _: Subject, { assessment }: Briefing): Html {
  return pagedTable(c, pageOf(c, assessment.hidden), {
    caption: 'Hidden findings',
    columns: [
      { label: 'Severity', look: 'tight', cell: ({ finding }) => severityBadge(finding.severity) },
      {
        label: 'Finding',
        look: 'main',
        cell: ({ finding }) => html`<span class="lead">${outsideLink(finding.url, clipped(finding.id, 80))}</span>
          <div class="sub">${clipped(finding.package || finding.path, 120)}</div>`,
      },
      {
        label: 'Why',
        look: 'wide',
        cell: ({ status, justification }) =>
          clipped((justification === null ? status : `${status}: ${justification}`).replaceAll('_', ' ')),
      },
      {
        label: 'On the word of',
        look: 'wide labelled',
        cell: ({ author, file }) => html`${clipped(author, 100)}<div class="sub">${clipped(file ?? '')}</div>`,
      },
    ],
    empty: emptyState('tray', 'Nothing is hidden', 'No VEX statement applies to a finding of this image.'),
    anchor: '#report',
  });
}
