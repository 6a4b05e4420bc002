import { RUNNING_STATUSES, type RunningStatus, UsageError } from '@hermes/core';
import { type Cluster, loadClusters } from '@hermes/db';
import { cautionsOnClusters, loadRunning, type RunningImage, runningFilter } from '@hermes/review';
import type { Context } from '../context.ts';
import { hereWith, imageLink } from '../http/links.ts';
import { choiceParam, pageOf, textParam } from '../http/query.ts';
import { tag } from '../views/badges.ts';
import { choices, emptyState, heading, hiddenFields, notice, options, searchField } from '../views/blocks.ts';
import { capitalised, clipped, digestLabel, nameLabel, number, relativeTime } from '../views/format.ts';
import { type Html, html } from '../views/html.ts';
import { page } from '../views/layout.ts';
import { pagedTable } from '../views/table.ts';

// The states whose look each status borrows.
const LOOKS: Record<RunningStatus, string> = {
  withdrawn: 'rejected',
  differs: 'rescinded',
  unknown: 'queued',
  unapproved: 'scanned',
  approved: 'approved',
};

export async function runningPage(c: Context): Promise<Response> {
  const { db, config } = c.var.site;
  const status = choiceParam(c, 'status', RUNNING_STATUSES);
  const [cluster, query] = [textParam(c, 'cluster'), textParam(c, 'q')];
  const [clusters, all, matches] = await Promise.all([loadClusters(db), loadRunning(db, config), searchFor(c, query)]);
  const found = all.filter((each) => (cluster === '' || each.cluster === cluster) && matches(each));
  const having = (wanted: RunningStatus | undefined): RunningImage[] =>
    found.filter((each) => each.status === (wanted ?? each.status));
  const filters = [undefined, ...RUNNING_STATUSES].map((each) => ({
    label: `${capitalised(each ?? 'all')} ${number(having(each).length)}`,
    link: hereWith(c, { status: each, page: null }),
    current: each === status,
  }));
  const urgentFirst = having(status).toSorted(
    (a, b) => RUNNING_STATUSES.indexOf(a.status) - RUNNING_STATUSES.indexOf(b.status),
  );
  const list = pagedTable(c, pageOf(c, urgentFirst), {
    caption: 'Containers',
    columns: [
      { label: 'Image', look: 'main half', cell: imageCell },
      {
        label: 'Status',
        look: 'tight',
        cell: (row) => html`<span class="state ${LOOKS[row.status]}">${capitalised(row.status)}</span>`,
      },
      { label: 'Workload', look: 'wide', cell: workloadCell },
      { label: 'Pods', look: 'numeric labelled', cell: (row) => `${number(row.pods)}${row.started ? '' : ' waiting'}` },
    ],
    empty:
      clusters.length === 0
        ? emptyState(
            'tray',
            'No cluster is watched',
            html`List yours under <code>inventory.clusters</code>, and its pods appear here.`,
          )
        : emptyState('search', 'No container matches', html`<a href="running">Look at all of them</a>`),
  });
  const names = clusters.map(({ name }) => [name, name] as const);
  const body = html`${heading('Running images', 'What the clusters run, the most urgent first. hermes evicts nothing.')}
    <div id="cautions" data-live>${cautionsOnClusters(clusters).map((caution) => notice('warning', caution))}</div>
    <div class="card">
      <div class="toolbar" id="statuses" data-live>${choices('pills', 'Status', filters)}</div>
      <div class="toolbar apart">
        <form class="filters" action="running" role="search">
          ${hiddenFields({ status })}${searchField('Image or workload', query)}
          <select name="cluster" aria-label="Cluster">${options([['', 'Every cluster'], ...names], cluster)}</select>
          <button class="button">Filter</button>
        </form>
        <span class="muted marks" id="seen" data-live>${clusters.map(lastSeen)}</span>
      </div>
      <div id="list" data-live>${list}</div>
    </div>`;
  return page(c, { title: 'Running', section: 'Running', body, live: ['review'] });
}

/** Words in a row's names, or an image as `hermes running` takes it. */
async function searchFor(c: Context, query: string): Promise<(row: RunningImage) => boolean> {
  if (query === '') return () => true;
  const { db, config } = c.var.site;
  const words = query.toLowerCase().split(/\s+/);
  const isImage = await runningFilter(db, query, config.aliases).catch((error: unknown) =>
    error instanceof UsageError ? () => false : Promise.reject(error),
  );
  return (row) => {
    const text =
      `${row.cluster} ${row.namespace}/${row.workloadKind}/${row.workload} ${row.container} ${row.image} ${row.digest ?? ''}`.toLowerCase();
    return isImage(row) || words.every((word) => text.includes(word));
  };
}

function lastSeen({ name, syncedAt }: Cluster): Html {
  return html`<span>${clipped(name, 60)}: ${syncedAt === null ? 'not seen yet' : html`seen ${relativeTime(syncedAt)}`}</span>`;
}

function imageCell({
  image,
  name,
  digest,
  manifests,
  isImageId,
  status,
  state,
  differsFrom,
  flagged,
  node,
}: RunningImage): Html {
  // The page of what runs, which need not be what the tag names.
  const running = name && { ...name, digest: (isImageId ? manifests[0] : digest) ?? name.digest };
  const target = running && { ...running, tag: running.digest !== null && differsFrom !== null ? null : running.tag };
  const lead =
    name && target
      ? html`<a class="lead" href="${imageLink(target)}">${nameLabel(name)}</a>`
      : html`<span class="lead">${clipped(image)}</span>`;
  return html`${lead}<div class="sub marks">
    ${digest && digestLabel(digest)}${node && html`<span>${clipped(`${node.os}/${node.arch}`, 60)}</span>`}
    ${status !== 'unknown' && state !== status && tag(capitalised(state ?? 'unknown'))}
    ${differsFrom && html`<span>pinned to ${digestLabel(differsFrom)}</span>`}${flagged && tag('New findings', 'warning')}
  </div>`;
}

function workloadCell({ cluster, namespace, workloadKind, workload, container }: RunningImage): Html {
  return html`<div>${clipped(`${workloadKind}/${workload}`)}</div><div class="sub">${clipped(`${cluster} · ${namespace} · ${container}`)}</div>`;
}
