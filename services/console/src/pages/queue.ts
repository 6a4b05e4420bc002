import { formatFormerPin, formatPlatform, STATES } from '@hermes/core';
import { loadQueue, type QueueFilter, type QueueRow, type QueueSort } from '@hermes/db';
import { type Demand, loadDemand } from '@hermes/review';
import type { Context } from '../context.ts';
import { hereWith } from '../http/links.ts';
import { pageParam, textParam } from '../http/query.ts';
import { severityBar, stateBadge, tag, totalFindings, WORST_FIRST } from '../views/badges.ts';
import { choices, emptyState, heading, hiddenFields, options, searchField } from '../views/blocks.ts';
import { addressList, requestLines } from '../views/demand.ts';
import { capitalised, clipped, digestLabel, NOTHING, nameLabel, number, relativeTime } from '../views/format.ts';
import { type Content, type Html, html } from '../views/html.ts';
import { page } from '../views/layout.ts';
import { type Column, pagedTable } from '../views/table.ts';
import { workerNotice } from '../views/workers.ts';
import { changeFromPin } from './queue-change.ts';
import { queueFilter, rowLink } from './queue-filter.ts';
import { TICK_COLUMN, tickedForm } from './queue-ticks.ts';

const SOON = 7 * 86_400_000;

const ORDERS: Record<QueueSort, string> = {
  requests: 'Most requested first',
  severity: 'Worst findings first',
  fixable: 'Most fixable findings first',
  age: 'Longest waiting first',
};

const PLATFORM: Column<QueueRow> = { label: 'Platform', look: 'small', cell: platformCell };
const APPROVER: Column<QueueRow> = {
  label: 'Approved by',
  look: 'mid labelled',
  cell: (row) => clipped(row.decidedBy ?? '', 100),
};

/** The columns that every list has. Its bars share one scale. */
async function sharedColumns(
  c: Context,
  rows: readonly QueueRow[],
  only?: QueueFilter['only'],
): Promise<Record<'image' | 'findings' | 'fixable', Column<QueueRow>>> {
  const [changes, demands] = [new Map<QueueRow, Content>(), new Map<QueueRow, Content>()];
  for (const row of rows) {
    changes.set(row, await changeFromPin(c.var.site, row));
    if (row.requesters > 0)
      demands.set(row, demandLines(await loadDemand(c.var.site.db, { ...row, digest: row.root })));
  }
  const scale = Math.max(...rows.map(({ summary }) => totalFindings(summary)));
  return {
    image: {
      label: 'Image',
      look: 'main',
      cell: (row) => [imageCell(row, rowLink(c, row, only), changes.get(row)), demands.get(row)],
    },
    findings: { label: 'Findings', look: 'findings', cell: (row) => severityBar(row.summary, scale) },
    fixable: {
      label: 'Fixable',
      look: 'numeric labelled',
      cell: (row) => (row.fixable ? number(row.fixable) : NOTHING),
    },
  };
}

function demandLines({ requests, refused }: Demand): Content {
  return [requestLines(requests), refused.length > 0 && html`<div class="sub">Refused: ${addressList(refused)}</div>`];
}

export async function queuePage(c: Context): Promise<Response> {
  const [filter, state] = [queueFilter(c, undefined), textParam(c, 'state')];
  const queue = await loadQueue(c.var.site.db, filter, pageParam(c));
  const { image, findings, fixable } = await sharedColumns(c, queue.rows);
  const order = filter.sort ?? 'requests';
  const by = (sort: QueueSort): Column<QueueRow>['sort'] => ({
    link: hereWith(c, { sort, page: null }),
    order: sort === order ? 'descending' : 'none',
  });
  const filters = ['', ...STATES, 'dismissed', 'all'].map((each) => ({
    label: capitalised(each) || 'To review',
    link: hereWith(c, { state: each, page: null }),
    current: each === state,
  }));
  const mayTick = c.var.person.role === 'reviewer' && state !== 'approved' && state !== 'rejected';
  const list = pagedTable(c, queue, {
    caption: ORDERS[order],
    columns: [
      ...(mayTick ? [TICK_COLUMN] : []),
      image,
      PLATFORM,
      { label: 'State', look: 'tight', cell: (row) => stateBadge(row.state) },
      { ...findings, sort: by('severity') },
      { ...fixable, sort: by('fixable') },
      {
        label: 'Requests',
        sort: by('requests'),
        look: 'numeric labelled',
        cell: (row) => (row.requests > 0 ? number(row.requests) : NOTHING),
      },
      { label: 'Since', look: 'numeric muted', sort: by('age'), cell: (row) => relativeTime(row.waitingSince) },
    ],
    empty: emptyQueue(c, state),
  });
  const body = html`${heading('Review queue', `${ORDERS[order]}. The column Requests counts refused pulls.`)}
    <div id="worker" data-live>${await workerNotice(c)}</div>
    <div class="card">
      <div class="toolbar">${choices('pills', 'State', filters)}</div>
      <div class="toolbar apart">${nameSearch(c, './')}${mayTick && tickedForm(c)}</div>
      <div id="list" data-live>${list}</div>
    </div>`;
  return page(c, { title: 'Queue', section: 'Queue', body, live: ['review', 'refusal'] });
}

function emptyQueue(c: Context, state: string): Html {
  const search = textParam(c, 'q');
  if (textParam(c, 'severity') !== '') {
    const link = hereWith(c, { severity: null });
    return emptyState('search', 'No image matches', html`<a href="${link}">Look at every severity</a>`);
  }
  if (search !== '') {
    const wider = state !== 'all' && html` <a href="${hereWith(c, { state: 'all' })}">Look in every state</a>`;
    return emptyState(
      'search',
      'No image matches',
      html`None here has “${clipped(search, 80)}” in its name or digest.${wider}`,
    );
  }
  if (state !== '' && state !== 'all') return emptyState('tray', 'No images', 'None is in that state now.');
  return emptyState('check', 'Nothing to review', 'An image appears here as soon as the gateway refuses a pull of it.');
}

const WATCH_LISTS = {
  flagged: {
    section: 'Flagged',
    text: 'Approved images in which a rescan found something new. They are served until someone rescinds them.',
    empty: 'No approved image has findings that its approval did not know of.',
    when: {
      label: 'Flagged',
      look: 'numeric labelled',
      cell: (row: QueueRow) => row.flaggedAt && relativeTime(row.flaggedAt),
    },
  },
  expiring: {
    section: 'Expiring',
    text: 'Approvals that have an end, the soonest first. The gateway refuses an image from that instant.',
    empty: 'No approval has an expiry.',
    when: { label: 'Expires', look: 'numeric labelled', cell: expiryCell },
  },
} as const;

/** Approved images that will need another look. */
export async function watchListPage(c: Context, only: keyof typeof WATCH_LISTS): Promise<Response> {
  const { section, text, empty, when } = WATCH_LISTS[only];
  const filter = queueFilter(c, only);
  const queue = await loadQueue(c.var.site.db, filter, pageParam(c));
  const { image, findings, fixable } = await sharedColumns(c, queue.rows, only);
  const list = pagedTable(c, queue, {
    caption: `${section} images`,
    columns: [image, PLATFORM, findings, fixable, APPROVER, when],
    empty: !filter.search && !filter.severity ? emptyState('check', `Nothing is ${only}`, empty) : emptyQueue(c, 'all'),
  });
  const body = html`${heading(`${section} images`, text)}
    <div class="card"><div class="toolbar">${nameSearch(c, only)}</div><div id="list" data-live>${list}</div></div>`;
  return page(c, { title: section, section, body, live: ['review'] });
}

function nameSearch(c: Context, action: string): Html {
  const severities = WORST_FIRST.slice(0, -1).map(
    (each, at) => [each.toLowerCase(), `${capitalised(each)}${at > 0 ? ' or worse' : ''}`] as const,
  );
  return html`<form class="filters" action="${action}" role="search">
    ${hiddenFields({ state: textParam(c, 'state'), sort: textParam(c, 'sort') })}${searchField('Filter by name or digest', textParam(c, 'q'))}
    <select name="severity" aria-label="With a finding that is">${options([['', 'Any severity'], ...severities], textParam(c, 'severity').toLowerCase())}</select>
    <button class="button">Filter</button>
  </form>`;
}

function expiryCell({ expiresAt }: QueueRow): Html {
  if (expiresAt === null) return NOTHING;
  return html`<span class="${expiresAt.getTime() - Date.now() < SOON && 'soon'}">${relativeTime(expiresAt)}</span>`;
}

function platformCell({ platform, matching }: QueueRow): Html {
  return html`${platform === null ? NOTHING : formatPlatform(platform)}${matching > 1 && html` <span class="muted">+${number(matching - 1)}</span>`}`;
}

function imageCell(row: QueueRow, link: string, change: Content): Html {
  const name = { ...row, digest: row.tag === null ? row.root : null };
  const approved = row.state === 'approved';
  const marks = [
    row.formerPin && html`<span>${formatFormerPin(row.formerPin)}</span>`,
    row.running && tag('Running', 'warning'),
    row.requesters > 0 && tag('Requested', 'info'),
    row.voters.length > 0 && tag(`Awaits another reviewer, after ${clipped(row.voters.join(', '), 60)}`, 'warning'),
    row.dismissed && tag('Dismissed'),
    row.candidate && tag('Tag moved', 'info'),
    change,
    approved && row.flaggedAt !== null && tag('New findings', 'warning'),
    approved && row.breakGlass && tag('Break-glass', 'danger'),
    !!row.summary?.secrets && tag('Secrets', 'danger'),
    row.summary?.endOfLife && tag('End of life', 'warning'),
  ];
  return html`<a class="lead" href="${link}">${nameLabel(name)}</a>
    <div class="sub marks">
      ${row.digest === null && html`<span>Not fetched yet</span>`}${row.tag && row.root && digestLabel(row.root)}${marks}
    </div>
    ${row.error !== null && html`<div class="sub problem">${clipped(row.error, 160)}</div>`}`;
}
