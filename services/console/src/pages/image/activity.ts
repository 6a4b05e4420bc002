import { type Digest, formatDuration, type ImageName } from '@hermes/core';
import { loadHistory, loadPulls } from '@hermes/db';
import type { Context } from '../../context.ts';
import { pageParam } from '../../http/query.ts';
import { tag } from '../../views/badges.ts';
import { emptyState } from '../../views/blocks.ts';
import { EVENT_COLUMNS } from '../../views/event.ts';
import { clipped, number, relativeTime } from '../../views/format.ts';
import { type Html, html } from '../../views/html.ts';
import { pagedTable } from '../../views/table.ts';

export async function historyTable(c: Context, name: ImageName, digests: readonly Digest[]): Promise<Html> {
  const { time, type, actor, details } = EVENT_COLUMNS;
  return pagedTable(c, await loadHistory(c.var.site.db, name, digests, pageParam(c)), {
    caption: 'History',
    columns: [time, type, actor, details],
    empty: emptyState('tray', 'No history yet', 'Its scans and verdicts will be listed here.'),
    anchor: '#report',
  });
}

export async function pullsTable(c: Context, digest: Digest): Promise<Html> {
  const { db, config } = c.var.site;
  return pagedTable(c, await loadPulls(db, digest, pageParam(c)), {
    caption: 'Who pulled it',
    columns: [
      {
        label: 'Address',
        look: 'main',
        cell: ({ address, audit, userAgent }) =>
          html`<code class="lead">${clipped(address ?? 'unknown', 60)}</code> ${audit && tag('Audit mode', 'warning')}<div class="sub">${clipped(userAgent ?? '', 120)}</div>`,
      },
      { label: 'Requests', look: 'numeric labelled', cell: ({ count }) => number(count) },
      { label: 'First', look: 'numeric muted labelled', cell: ({ firstAt }) => relativeTime(firstAt) },
      { label: 'Last', look: 'numeric labelled', cell: ({ lastAt }) => relativeTime(lastAt) },
    ],
    empty: emptyState(
      'tray',
      'Nobody has pulled it',
      `No gateway served it in the last ${formatDuration(config.events.retention)}.`,
    ),
    anchor: '#report',
  });
}
