import type { Changes, Package } from '@hermes/core';
import { loadPackages, type StoredReport } from '@hermes/db';
import type { Context } from '../../context.ts';
import { linkTo } from '../../http/links.ts';
import { pageOf } from '../../http/query.ts';
import { emptyState } from '../../views/blocks.ts';
import { clipped, NOTHING } from '../../views/format.ts';
import { type Html, html } from '../../views/html.ts';
import { pagedTable } from '../../views/table.ts';
import { filterForm, nothingMatches, searched, shownItems } from './list-filter.ts';
import type { Subject } from './subject.ts';

const { compare } = new Intl.Collator('en');

export async function packagesTab(
  c: Context,
  subject: Subject,
  report: StoredReport,
  changes: Changes<Package> | undefined,
): Promise<Html> {
  const all = await loadPackages(c.var.site.db, report.id);
  if (all.length === 0 && !changes?.removed.length)
    return emptyState('tray', 'No packages', 'trivy recognised none in it.');
  const packages = searched(
    c,
    shownItems(c, all, changes),
    (each) => `${each.name}@${each.version} ${each.type} ${each.path} ${each.licences?.join(' ') ?? ''}`,
  ).toSorted((a, b) => compare(a.name, b.name) || compare(a.version, b.version) || compare(a.path, b.path));
  return html`${filterForm(c, subject, 'Filter by name, path or licence', changes)}
    ${pagedTable(c, pageOf(c, packages), {
      caption: 'Packages',
      columns: [
        {
          label: 'Package',
          look: 'main mid',
          cell: ({ name }) =>
            name === ''
              ? NOTHING
              : html`<a class="lead" href="${linkTo('search', { q: name.slice(0, 500) })}" title="Find it in every image">${clipped(name)}</a>`,
        },
        { label: 'Version', look: 'small', cell: ({ version }) => html`<code>${clipped(version, 80)}</code>` },
        { label: 'Type', look: 'tight muted', cell: ({ type }) => clipped(type, 20) },
        { label: 'Licences', look: 'mid', cell: ({ licences }) => clipped(licences?.join(', ') ?? '', 80) || NOTHING },
        { label: 'Path', look: 'mid muted', cell: ({ path }) => clipped(path) || NOTHING },
      ],
      empty: nothingMatches(c, subject),
      anchor: '#report',
    })}`;
}
