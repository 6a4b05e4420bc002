import { formatPlatform, parseStates, STATES } from '@hermes/core';
import { loadQueue, type QueueRow, STATES_TO_REVIEW } from '@hermes/db';
import type { Context } from '../context.ts';
import { hereWith, imageLink } from '../http/links.ts';
import { pageParam, textParam } from '../http/query.ts';
import { severityBar, stateBadge, tag } from '../views/badges.ts';
import { choices, emptyState, heading, hiddenFields, searchField } from '../views/blocks.ts';
import { capitalised, clipped, digestLabel, NOTHING, nameLabel, number, relativeTime } from '../views/format.ts';
import { type Html, html } from '../views/html.ts';
import { page } from '../views/layout.ts';
import { type Column, pagedTable } from '../views/table.ts';
import { workerNotice } from '../views/workers.ts';

const SOON = 7 * 86_400_000;

const IMAGE: Column<QueueRow> = { label: 'Image', look: 'main', cell: imageCell };
const PLATFORM: Column<QueueRow> = { label: 'Platform', look: 'small', cell: platformCell };
const FINDINGS: Column<QueueRow> = { label: 'Findings', look: 'findings', cell: (row) => severityBar(row.summary) };
const APPROVER: Column<QueueRow> = {
  label: 'Approved by',
  look: 'mid labelled',
  cell: (row) => clipped(row.decidedBy ?? '', 100),
};

export async function queuePage(c: Context): Promise<Response> {
  const [search, state] = [textParam(c, 'q'), textParam(c, 'state')];
  const states = state === '' ? STATES_TO_REVIEW : state === 'all' ? [] : parseStates([state]);
  const queue = await loadQueue(c.var.site.db, { states, search }, pageParam(c));
  const filters = ['', ...STATES, 'all'].map((each) => ({
    label: capitalised(each) || 'To review',
    link: hereWith(c, { state: each, page: null }),
    current: each === state,
  }));
  const list = pagedTable(c, queue, {
    caption: 'Images, most requested first',
    columns: [
      IMAGE,
      PLATFORM,
      { label: 'State', look: 'tight', cell: (row) => stateBadge(row.state) },
      FINDINGS,
      {
        label: 'Requests',
        look: 'numeric labelled',
        cell: (row) => (row.requests > 0 ? number(row.requests) : NOTHING),
      },
      { label: 'Last activity', look: 'numeric muted', cell: (row) => relativeTime(row.activeAt) },
    ],
    empty: emptyQueue(c, search, state),
  });
  const body = html`${heading('Review queue', 'Most requested first. Requests are those that the gateway refused.')}
    <div id="worker" data-live>${await workerNotice(c)}</div>
    <div class="card">
      <div class="toolbar">${choices('pills', 'State', filters)}${nameSearch(c, './')}</div>
      <div id="list" data-live>${list}</div>
    </div>`;
  return page(c, { title: 'Queue', section: 'Queue', body, live: ['review', 'refusal'] });
}

function emptyQueue(c: Context, search: string, state: string): Html {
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
  const search = textParam(c, 'q');
  const list = pagedTable(c, await loadQueue(c.var.site.db, { states: [], search, only }, pageParam(c)), {
    caption: `${section} images`,
    columns: [IMAGE, PLATFORM, FINDINGS, APPROVER, when],
    empty: search === '' ? emptyState('check', `Nothing is ${only}`, empty) : emptyQueue(c, search, 'all'),
  });
  const body = html`${heading(`${section} images`, text)}
    <div class="card"><div class="toolbar">${nameSearch(c, only)}</div><div id="list" data-live>${list}</div></div>`;
  return page(c, { title: section, section, body, live: ['review'] });
}

function nameSearch(c: Context, action: string): Html {
  return html`<form action="${action}" role="search">
    ${hiddenFields({ state: textParam(c, 'state') })}${searchField('Filter by name or digest', textParam(c, 'q'))}
  </form>`;
}

function expiryCell({ expiresAt }: QueueRow): Html {
  if (expiresAt === null) return NOTHING;
  return html`<span class="${expiresAt.getTime() - Date.now() < SOON && 'soon'}">${relativeTime(expiresAt)}</span>`;
}

function platformCell({ platform, matching }: QueueRow): Html {
  return html`${platform === null ? NOTHING : formatPlatform(platform)}${matching > 1 && html` <span class="muted">+${number(matching - 1)}</span>`}`;
}

function imageCell(row: QueueRow): Html {
  const name = { ...row, digest: row.tag === null ? row.root : null };
  const link = imageLink(name, {
    version: row.tag && row.digest && row.root,
    platform: row.digest !== row.root ? row.digest : null,
  });

  const approved = row.state === 'approved';
  const marks = [
    row.candidate && tag('Tag moved', 'info'),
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
