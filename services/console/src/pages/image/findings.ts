import {
  countFindings,
  type Exploitation,
  type Finding,
  findingKey,
  isConclusive,
  isFixable,
  isKernelHeaders,
  type ReportSummary,
  SEVERITIES,
  type SeverityCounts,
  severityRank,
} from '@hermes/core';
import type { StoredReport } from '@hermes/db';
import type { Briefing } from '@hermes/review';
import type { Context } from '../../context.ts';
import { hereWith } from '../../http/links.ts';
import { choiceParam, pageOf, textParam } from '../../http/query.ts';
import { severityBadge, tag, WORST_FIRST } from '../../views/badges.ts';
import { emptyState, options } from '../../views/blocks.ts';
import { exploitedTag, fixLabel, scores } from '../../views/findings.ts';
import { capitalised, clipped, NOTHING, number } from '../../views/format.ts';
import { type Content, type Html, html, outsideLink } from '../../views/html.ts';
import { type Column, pagedTable } from '../../views/table.ts';
import { filterForm, nothingMatches, searched, shownItems } from './list-filter.ts';
import { SCOPE_NAMES, SCOPES } from './scopes.ts';
import type { Subject } from './subject.ts';

const { compare } = new Intl.Collator('en', { numeric: true });

type Row = Finding & Partial<Exploitation>;

// Each puts first what a reviewer wants first. A leading "-" in the address reverses it.
const ORDERS = {
  severity: (a: Finding, b: Finding) => severityRank(b.severity) - severityRank(a.severity),
  id: (a: Finding, b: Finding) => compare(a.id, b.id),
  package: (a: Finding, b: Finding) => compare(a.package || a.path, b.package || b.path),
  score: (a: Finding, b: Finding) => (b.cvss ?? 0) - (a.cvss ?? 0),
  fix: (a: Finding, b: Finding) => Number(isFixable(b)) - Number(isFixable(a)),
};
type Order = keyof typeof ORDERS;
const SORTS = Object.keys(ORDERS).flatMap((order) => [order, `-${order}`]);

/** Until a column is chosen, what is known to be exploited leads, and kernel headers come last. */
function byUrgency(a: Row, b: Row): number {
  const exploited = Number(!!b.knownExploitedSince) - Number(!!a.knownExploitedSince);
  return Number(isKernelHeaders(a)) - Number(isKernelHeaders(b)) || exploited;
}

export function findingsTab(
  c: Context,
  subject: Subject,
  briefing: Briefing & { readonly report: StoredReport },
): Html {
  const { findings: all, hidden } = briefing.assessment;
  const changes = briefing.difference?.findings;
  if (all.length === 0 && !(textParam(c, 'show') === 'removed' && changes?.removed.length))
    return hidden.length > 0
      ? emptyState('tray', 'Every finding is hidden', 'The tab "Hidden" says on whose word.')
      : noFindings(briefing.report.summary);

  const severity = choiceParam(c, 'severity', SEVERITIES);
  const onlyFixable = textParam(c, 'fixable') !== '';
  const sort = choiceParam(c, 'sort', SORTS) ?? '';
  const order = sort === '' ? byUrgency : ORDERS[sort.replace('-', '') as Order];
  const sign = sort.startsWith('-') ? -1 : 1;
  const [scope, source] = [choiceParam(c, 'scope', SCOPE_NAMES), textParam(c, 'source')];
  const inScope = scope && new Set(SCOPES[scope].of(briefing).map(rowKey));
  const chosen = shownItems<Row>(c, all, changes).filter(
    (each) =>
      (!inScope || inScope.has(rowKey(each))) &&
      (source === '' || [each.source, each.package, each.path].includes(source)),
  );
  const findings = searched(
    c,
    chosen,
    (each) => `${each.id} ${each.package} ${each.source ?? ''} ${each.path} ${each.title ?? ''}`,
  )
    .filter((each) => (severity ?? each.severity) === each.severity && (!onlyFixable || isFixable(each)))
    .toSorted(
      (a, b) =>
        sign * order(a, b) || ORDERS.severity(a, b) || ORDERS.fix(a, b) || ORDERS.id(b, a) || ORDERS.package(a, b),
    );

  const fixable = html`<label class="check"><input type="checkbox" name="fixable" ${onlyFixable && 'checked'}>Fixable only</label>`;
  return html`${severityTiles(c, countFindings(chosen))}
    ${filterForm(c, subject, 'Filter by package or CVE', changes, [scopeFields(c, briefing), fixable])}
    ${pagedTable(c, pageOf(c, findings), {
      caption: 'Findings',
      columns: columns(c, sort, changes?.added ?? []),
      empty: nothingMatches(c, subject),
      anchor: '#report',
    })}`;
}

function rowKey(finding: Finding): string {
  return `${findingKey(finding)}\0${finding.version}\0${finding.path}`;
}

function scopeFields(c: Context, briefing: Briefing): Content {
  const [scope, source] = [textParam(c, 'scope'), textParam(c, 'source')];
  const scopes = SCOPE_NAMES.flatMap((name) => {
    const { length } = SCOPES[name].of(briefing);
    const narrows = length > 0 && length < briefing.assessment.findings.length;
    return narrows || name === scope ? [[name, SCOPES[name].label] as const] : [];
  });
  return [
    scopes.length > 0 &&
      html`<select name="scope" aria-label="Part of the image">${options([['', 'Whole image'], ...scopes], scope)}</select>`,
    source !== '' &&
      html`<a class="button" href="${hereWith(c, { source: null, page: null })}#report" title="Show every package">${clipped(source, 30)} ×</a>`,
  ];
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
function severityTiles(c: Context, counts: SeverityCounts): Html {
  const tiles = WORST_FIRST.map((severity) => {
    const [{ total, fixable }, name] = [counts[severity], severity.toLowerCase()];
    const current = textParam(c, 'severity').toLowerCase() === name;
    return html`<a class="${total > 0 ? name : 'none'}" href="${hereWith(c, { severity: current ? null : name, page: null })}#report" aria-current="${String(current)}">
      <span class="label">${capitalised(severity)}</span> <strong>${number(total)}</strong> ${total > 0 && html`<span class="sub">${number(fixable)} fixable</span>`}
    </a>`;
  });
  return html`<nav class="severities" aria-label="Filter by severity">${tiles}</nav>`;
}

function columns(c: Context, sort: string, added: readonly Finding[]): Column<Row>[] {
  const fresh = new Set(added.map(rowKey));
  const gone = textParam(c, 'show') === 'removed' && tag('Gone');
  const by = (order: Order, first: 'ascending' | 'descending'): Column<Row>['sort'] => ({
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
      look: 'main',
      sort: by('id', 'ascending'),
      cell: (each) => html`<span class="marks"><span class="lead">${outsideLink(each.url, clipped(each.id, 80))}</span>
        ${exploitedTag(each)}${each.kind === 'secret' && tag('Secret', 'danger')}${gone || (fresh.has(rowKey(each)) && tag('New', 'info'))}</span>
        ${each.title !== null && html`<div class="sub">${clipped(each.title, 140)}</div>`}`,
    },
    {
      label: 'Package',
      look: 'wide',
      sort: by('package', 'ascending'),
      cell: (each) => html`${clipped(each.package, 120)} <code class="muted">${clipped(each.version, 60)}</code>
        ${each.path !== '' && html`<div class="sub">${clipped(each.path, 160)}</div>`}`,
    },
    {
      label: 'Score',
      look: 'tight',
      sort: by('score', 'descending'),
      cell: (each) =>
        scores(each).length === 0 ? NOTHING : scores(each).map((score) => html`<div class="sub">${score}</div>`),
    },
    {
      label: 'Fix',
      look: 'version labelled',
      sort: by('fix', 'descending'),
      cell: (each) => fixLabel(each) || NOTHING,
    },
  ];
}
