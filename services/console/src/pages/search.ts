import {
  type Digest,
  formatFormerPin,
  formatPlatform,
  formatWorkload,
  type RunningWorkload,
  UsageError,
} from '@hermes/core';
import { type AffectedImage, type AffectedPackage, findAffected, loadClusters, type Paged } from '@hermes/db';
import { cautionsOnSearch, loadRunning, loadRunningTotals, workloadsByManifest } from '@hermes/review';
import type { Context } from '../context.ts';
import { imageLink, linkTo } from '../http/links.ts';
import { pageParam, textParam } from '../http/query.ts';
import { severityBadge, stateBadge, tag } from '../views/badges.ts';
import { emptyState, heading, notice, searchField } from '../views/blocks.ts';
import { clipped, counted, digestLabel, nameLabel } from '../views/format.ts';
import { type Html, html, sentence } from '../views/html.ts';
import { page } from '../views/layout.ts';
import { pagedTable } from '../views/table.ts';

const MOST_MATCHES = 4;

const PROMPT = emptyState(
  'search',
  'Find the images that have a vulnerability or a package',
  html`For example <code>CVE-2021-44228</code>, <code>glibc</code>, <code>log4j*</code>, <code>lodash@4.17.20</code> or <code>xz-utils&gt;=5.6.0,&lt;5.6.2</code>.`,
);

export async function searchPage(c: Context): Promise<Response> {
  const query = textParam(c, 'q');
  const answer = query === '' ? null : await findAffected(c.var.site.db, query, pageParam(c)).catch(keepUsageError);
  const found = answer instanceof UsageError ? null : answer;
  const { db, config } = c.var.site;
  const running =
    found === null
      ? []
      : await loadRunning(
          db,
          config,
          found.rows.map(({ digest }) => digest),
        );
  const cautions = found && [
    ...found.cautions,
    ...cautionsOnSearch(await loadClusters(db), await loadRunningTotals(db, config)),
  ];
  const body = html`${heading('Search', 'Looks through the current report of every image. Approved images come first.')}
    ${answer instanceof UsageError && html`<div role="alert">${notice('danger', sentence(answer.message))}</div>`}
    ${cautions?.map((caution) => notice('warning', caution))}
    <div class="card">
      <form class="toolbar" action="search" role="search">
        ${searchField('CVE, package[@version] or range', query)}<button class="button primary">Search</button>
        ${!!found?.total && html`<span class="muted end">${counted(found.total, 'image')}</span>`}
      </form>
      ${found === null ? PROMPT : results(c, query, found, workloadsByManifest(running))}
    </div>`;
  return page(c, {
    title: query === '' ? 'Search' : `${clipped(query, 60)} · Search`,
    section: 'Search',
    body,
    status: answer instanceof UsageError ? 400 : 200,
  });
}

/** A term that is not understood is explained beside the field, where it can be corrected. */
function keepUsageError(error: unknown): UsageError {
  if (error instanceof UsageError) return error;
  throw error;
}

function results(
  c: Context,
  query: string,
  found: Paged<AffectedImage>,
  workloads: (digest: Digest) => RunningWorkload[],
): Html {
  return pagedTable(c, found, {
    caption: 'Affected images',
    columns: [
      {
        label: 'Image',
        look: 'main half',
        cell: (image) => [imageCell(image), runningLine(image.digest, workloads(image.digest))],
      },
      { label: 'State', look: 'tight', cell: ({ state }) => stateBadge(state) },
      { label: 'Found', look: 'wide', cell: ({ matches }) => matchesCell(matches) },
    ],
    empty: emptyState(
      'search',
      'No report has it',
      html`“${clipped(query, 80)}” is in no current report. A name must be whole or have a “*”, and an image that has no report cannot be found.`,
    ),
  });
}

function imageCell(image: AffectedImage): Html {
  const [first] = image.matches;
  const name = { ...image, tag: image.tags[0] ?? null };
  const link = imageLink(name, first?.id ? { q: first.id } : { tab: 'packages', q: first?.package });
  return html`<a class="lead" href="${link}">${nameLabel(name)}</a>
    <div class="sub marks">
      <span>${formatPlatform(image.platform)}</span>${name.tag !== null && digestLabel(image.digest)}
      ${image.formerPin && html`<span>${formatFormerPin(image.formerPin)}</span>`}
      ${image.tags.length > 1 && html`<span>${counted(image.tags.length - 1, 'more tag')}</span>`}
    </div>`;
}

function matchesCell(matches: readonly AffectedPackage[]): Html {
  const lines = matches.slice(0, MOST_MATCHES).map(
    ({ severity, package: name, version, fixedVersion, path, uncertain }) => html`<div class="marks">
      ${severity && severityBadge(severity)}<span>${clipped(name, 100)} <code>${clipped(version, 60)}</code>${uncertain && ' ?'}</span>
      ${severity && name && html`<span class="muted">${fixedVersion === null ? 'no fix' : `fixed in ${clipped(fixedVersion, 60)}`}</span>`}
    </div>${path && html`<div class="sub">${clipped(path)}</div>`}`,
  );
  return html`${lines}${matches.length > MOST_MATCHES && html`<div class="sub">and ${matches.length - MOST_MATCHES} more</div>`}`;
}

function runningLine(digest: Digest, [first, ...others]: readonly RunningWorkload[]): Html | undefined {
  const more = others.length > 0 && ` and ${others.length} more`;
  return (
    first &&
    html`<div class="sub marks">${tag('Running', 'warning')}<a href="${linkTo('running', { q: digest })}">${clipped(formatWorkload(first))}${more}</a></div>`
  );
}
