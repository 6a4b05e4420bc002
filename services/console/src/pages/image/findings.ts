import { type Finding, isConclusive, isFixable, type ReportSummary, SEVERITIES, severityRank } from '@hermes/core';
import { loadFindings, type StoredReport } from '@hermes/db';
import type { Context } from '../../context.ts';
import { hereWith } from '../../http/links.ts';
import { choiceParam, pageOf, textParam } from '../../http/query.ts';
import { severityBadge, tag, WORST_FIRST } from '../../views/badges.ts';
import { emptyState } from '../../views/blocks.ts';
import { capitalised, clipped, NOTHING, number } from '../../views/format.ts';
import { type Html, html, outsideLink } from '../../views/html.ts';
import { type Column, pagedTable } from '../../views/table.ts';
import type { Comparison } from './difference.ts';
import { filterForm, nothingMatches, searched, shownItems } from './list-filter.ts';
import type { Subject } from './subject.ts';

const { compare } = new Intl.Collator('en', { numeric: true });

// Each puts first what a reviewer wants first. A leading "-" in the address reverses it.
const ORDERS = {
  severity: (a: Finding, b: Finding) => severityRank(b.severity) - severityRank(a.severity),
  id: (a: Finding, b: Finding) => compare(a.id, b.id),
  package: (a: Finding, b: Finding) => compare(a.package || a.path, b.package || b.path),
  fix: (a: Finding, b: Finding) => Number(isFixable(b)) - Number(isFixable(a)),
};
type Order = keyof typeof ORDERS;
const SORTS = Object.keys(ORDERS).flatMap((order) => [order, `-${order}`]);

export async function findingsTab(
  c: Context,
  subject: Subject,
  report: StoredReport,
  comparison: Comparison | null,
): Promise<Html> {
  const all = await loadFindings(c.var.site.db, report.id);
  const changes = comparison?.findings;
  if (all.length === 0 && !(textParam(c, 'show') === 'removed' && changes?.removed.length))
    return noFindings(report.summary);

  const severity = choiceParam(c, 'severity', SEVERITIES);
  const onlyFixable = textParam(c, 'fixable') !== '';
  const sort = choiceParam(c, 'sort', SORTS) ?? 'severity';
  const [order, sign] = [ORDERS[sort.replace('-', '') as Order], sort.startsWith('-') ? -1 : 1];
  const findings = searched(
    c,
    shownItems(c, all, changes),
    (each) => `${each.id} ${each.package} ${each.path} ${each.title ?? ''}`,
  )
    .filter((each) => (severity ?? each.severity) === each.severity && (!onlyFixable || isFixable(each)))
    .toSorted(
      (a, b) =>
        sign * order(a, b) || ORDERS.severity(a, b) || ORDERS.fix(a, b) || ORDERS.id(b, a) || ORDERS.package(a, b),
    );

  const fixable = html`<label class="check"><input type="checkbox" name="fixable" ${onlyFixable && 'checked'}>Fixable only</label>`;
  return html`${severityTiles(c, report.summary)}
    ${filterForm(c, subject, 'Filter by package or CVE', changes, fixable)}
    ${pagedTable(c, pageOf(c, findings), {
      caption: 'Findings',
      columns: columns(c, sort, changes?.added ?? []),
      empty: nothingMatches(c, subject),
      anchor: '#report',
    })}`;
}

function noFindings(summary: ReportSummary): Html {
  if (summary.outcome === 'not_assessed') {
    return emptyState(
      'warning',
      'Not assessed',
      'trivy could say nothing about this content. That is not the same as clean.',
    );
  }
  return isConclusive(summary)
    ? emptyState('check', 'No findings', 'trivy found no known vulnerability and no secret in it.')
    : emptyState(
        'warning',
        'Not fully checked',
        'trivy found nothing in what it checked. The warnings say what it did not.',
      );
}

/** The counts, each of which is also the filter for its severity. */
function severityTiles(c: Context, { counts }: ReportSummary): Html {
  const tiles = WORST_FIRST.map((severity) => {
    const [{ total, fixable }, name] = [counts[severity], severity.toLowerCase()];
    const current = textParam(c, 'severity').toLowerCase() === name;
    return html`<a class="${total > 0 ? name : 'none'}" href="${hereWith(c, { severity: current ? null : name, page: null })}#report" aria-current="${String(current)}">
      <span class="label">${capitalised(severity)}</span> <strong>${number(total)}</strong> ${total > 0 && html`<span class="sub">${number(fixable)} fixable</span>`}
    </a>`;
  });
  return html`<nav class="severities" aria-label="Filter by severity">${tiles}</nav>`;
}

function columns(c: Context, sort: string, added: readonly Finding[]): Column<Finding>[] {
  const key = ({ id, package: name, path }: Finding): string => `${id}\0${name}\0${path}`;
  const fresh = new Set(added.map(key));
  const gone = textParam(c, 'show') === 'removed' && tag('Gone');
  const by = (order: Order, first: 'ascending' | 'descending'): Column<Finding>['sort'] => ({
    link: `${hereWith(c, { sort: sort === order ? `-${order}` : order, page: null })}#report`,
    order: sort === order ? first : sort !== `-${order}` ? 'none' : first === 'ascending' ? 'descending' : 'ascending',
  });
  return [
    {
      label: 'Severity',
      look: 'tight',
      sort: by('severity', 'descending'),
      cell: (each) => severityBadge(each.severity),
    },
    {
      label: 'Finding',
      look: 'main half',
      sort: by('id', 'ascending'),
      cell: (each) => html`<span class="marks"><span class="lead">${outsideLink(each.url, clipped(each.id, 80))}</span>
        ${each.kind === 'secret' && tag('Secret', 'danger')}${gone || (fresh.has(key(each)) && tag('New', 'info'))}</span>
        ${each.title !== null && html`<div class="sub">${clipped(each.title, 140)}</div>`}`,
    },
    {
      label: 'Package',
      look: 'mid',
      sort: by('package', 'ascending'),
      cell: (each) => html`${clipped(each.package, 120)} <code class="muted">${clipped(each.version, 60)}</code>
        ${each.path !== '' && html`<div class="sub">${clipped(each.path, 160)}</div>`}`,
    },
    { label: 'Fixed in', look: 'small labelled', sort: by('fix', 'descending'), cell: fixCell },
  ];
}

function fixCell({ kind, fixedVersion }: Finding): Html {
  if (fixedVersion !== null) return html`<code>${clipped(fixedVersion, 80)}</code>`;
  return kind === 'secret' ? NOTHING : html`<span class="muted">none yet</span>`;
}
