import {
  type Place,
  parseImage,
  parseNamePattern,
  parseSearchTerm,
  STATES,
  samePlace,
  selectsPlatform,
} from '@hermes/core';
import { findAffected, type ImageRow, type ListFilter, listImages as listRows, withFormerPins } from '@hermes/db';
import { type Caller, maySee, ROLES } from '../caller.ts';
import type { Context } from '../context.ts';
import { inField } from '../errors.ts';
import { withRunning } from '../images/running.ts';
import { operation } from '../operation.ts';
import { cursorError, loadPage, PAGE_SIZE, type Page, type Paging } from '../paging.ts';
import { affectedShape, imageRowShape } from '../shapes/catalog.ts';

/** The first row of a page: its repository, and how many of that repository's rows come before it. */
interface Position extends Place {
  readonly skip: number;
}

export const listImages = operation({
  summary: 'The images that hermes knows, with a row for each tag, digest and platform.',
  method: 'GET',
  path: '/images',
  roles: ROLES,
  input: (t) =>
    t.Object({
      name: t.Optional(
        t.Array(t.String({ examples: ['quay.io/cilium/*'] }), {
          description: 'With no tag it matches every tag, and with no registry every registry. `*` is any text.',
          maxItems: 1000,
        }),
      ),
      state: t.Optional(t.Array(t.OneOf(STATES), { maxItems: 100 })),
      platform: t.Optional(t.Selectors()),
      flagged: t.Optional(t.Boolean({ description: 'Only approved images in which a rescan found something new.' })),
      ...t.paging,
    }),
  output: (t) => t.Object(t.page(imageRowShape(t))),
  async handle(context, { name = [], state = [], platform = [], flagged = false, limit, cursor }) {
    const aliases = name.length > 0 ? await context.aliases() : new Map<string, string>();
    const [wild, plain] = [name.filter((text) => text.includes('*')), name.filter((text) => !text.includes('*'))];
    const names = inField('name', () => plain.map((text) => parseImage(text, aliases)));
    const patterns = inField('name', () => wild.map((text) => parseNamePattern(text, aliases)));
    const filter = { names, patterns, states: state, flagged, hidesDismissed: state.length > 0 };
    const isChosen = (row: ImageRow): boolean =>
      platform.length === 0 || platform.some((selector) => selectsPlatform(selector, row.platform));
    const accepts = (row: ImageRow): boolean => isVisible(context.caller, row) && isChosen(row);
    const { items, next } = await loadRows(context, filter, accepts, { limit, cursor });
    return {
      items: await withFormerPins(context.db, items, ({ tag, digest }) => (tag === null ? digest : null)),
      next,
    };
  },
});

export const findImages = operation({
  summary: 'The images whose current report has a vulnerability or a package, approved ones first.',
  method: 'GET',
  path: '/matches',
  roles: ROLES,
  input: (t) =>
    t.Object({
      query: t.String({ description: 'What `hermes find` takes.', examples: ['CVE-2021-44228', 'openssl@3.0'] }),
      ...t.paging,
    }),
  output: (t) =>
    t.Object({
      ...t.page(affectedShape(t)),
      cautions: t.Array(t.String(), { description: 'What the answer cannot be trusted to cover.' }),
    }),
  async handle(context, { query, ...paging }) {
    const { db, caller } = context;
    inField('query', () => parseSearchTerm(query));
    const covers = caller.patterns === null ? undefined : (place: Place): boolean => maySee(caller, place);
    let cautions: readonly string[] = [];
    const page = await loadPage(paging, async (range) => {
      const found = await findAffected(db, query, range, covers);
      cautions = found.cautions;
      return found;
    });
    return withRunning(context, { ...page, cautions });
  },
});

/** An index can list anyone's digest, so patterns cover only what the repository itself gave. */
function isVisible(caller: Caller, row: ImageRow): boolean {
  return caller.patterns === null || (maySee(caller, row) && (row.stub || row.fetched));
}

/**
 * It ends early once it has a thousand rows, so that the start of a long list does not wait for the rest. Rows are
 * dropped before they are paged, since a cursor names a repository.
 */
async function loadRows(
  { db }: Context,
  filter: ListFilter,
  accepts: (row: ImageRow) => boolean,
  { limit = PAGE_SIZE.usual, cursor }: Paging,
): Promise<Page<ImageRow>> {
  const from = cursor === undefined ? undefined : parseCursor(cursor);
  const skip = from?.skip ?? 0;
  let [all, fresh]: [ImageRow[], ImageRow[]] = [[], []];
  for await (const rows of listRows(db, { ...filter, from })) {
    all = all.concat(rows.filter(accepts));
    fresh = all.filter((row, at) => !(from && at < skip && samePlace(row, from)));
    const last = fresh[Math.min(limit, fresh.length) - 1];
    if (last === undefined || (fresh.length <= limit && fresh.length < PAGE_SIZE.most)) continue;
    const before = all.slice(0, all.indexOf(last) + 1).filter((row) => samePlace(row, last));
    return { items: fresh.slice(0, limit), next: formatCursor({ ...last, skip: before.length }) };
  }
  return { items: fresh, next: null };
}

function formatCursor({ registry, repository, skip }: Position): string {
  return Buffer.from(`${skip} ${registry} ${repository}`).toString('base64url');
}

function parseCursor(cursor: string): Position {
  const [, skip, registry, repository] =
    /^(\d{1,9}) ([!-~]+) ([!-~]+)$/.exec(Buffer.from(cursor, 'base64url').toString()) ?? [];
  if (registry === undefined || repository === undefined) throw cursorError();
  return { registry, repository, skip: Number(skip) };
}
