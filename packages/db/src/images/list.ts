import {
  type Digest,
  type NamePattern,
  type Place,
  type Platform,
  platformOf,
  type ReportSummary,
  type State,
} from '@hermes/core';
import { type RawBuilder, sql } from 'kysely';
import type { Db } from '../database.ts';
import { isDismissed } from '../demand/dismissals.ts';
import { requestsFor } from '../demand/requests.ts';
import { likePattern } from '../search/like.ts';
import { NAMED_FLAGGED, NAMED_STATE, namedPlatforms } from '../search/named-platforms.ts';
import { toPlatform } from './platforms.ts';

/** One tag, digest and platform. */
export interface ImageRow extends Place {
  readonly tag: string | null;
  /** Null for the stub of a tag. */
  readonly digest: Digest | null;
  readonly platform: Platform | null;
  readonly state: State;
  readonly pinned: boolean;
  /** It waits to replace the tag's pin. */
  readonly candidate: boolean;
  /** Hermes has not fetched it yet. */
  readonly stub: boolean;
  /** False for a stub, and for an approved platform that an index lists and this repository has not given. */
  readonly fetched: boolean;
  readonly error: string | null;
  readonly summary: ReportSummary | null;
  readonly flagged: boolean;
  readonly breakGlass: boolean;
  /** Who has voted for it, while it awaits more votes. */
  readonly voters: readonly string[];
  /** Who has an open request for it. */
  readonly requesters: readonly string[];
  readonly dismissed: boolean;
  readonly expiresAt: Date | null;
  readonly updatedAt: Date;
}

/** A name to list. A null part matches anything; `digest` may be a platform's or its index's. */
export interface ListedName {
  readonly registry: string | null;
  readonly repository: string;
  readonly tag: string | null;
  readonly digest: Digest | null;
}

export interface ListFilter {
  /** A row must match one of the names or patterns, unless there are none. */
  readonly names: readonly ListedName[];
  readonly patterns?: readonly NamePattern[];
  readonly states: readonly State[];
  readonly flagged: boolean;
  readonly hidesDismissed?: boolean;
  /** The repository to begin with. */
  readonly from?: Place | undefined;
}

const REPOSITORIES_PER_PAGE = 25;

/** Every matching row, by registry, repository and tag, in pages so that the first does not wait for the rest. */
export async function* listImages(db: Db, filter: ListFilter): AsyncGenerator<ImageRow[]> {
  const registries = await db
    .selectFrom('registries')
    .select(['id', 'url'])
    .where('mask', 'is', null)
    .where('url', '>=', filter.from?.registry ?? '')
    .orderBy('url')
    .execute();
  for (const registry of registries) {
    const selectors = selectorsAt(registry.url, filter);
    if (selectors.length === 0) continue;
    const inPath = anyOf(selectors.map((selector) => selector.path(sql`path`)));
    const inRow = anyOf(
      selectors.map(
        ({ path, row }) => sql`${path(sql`(select path from repositories where id = n.repository)`)} and ${row}`,
      ),
    );
    for (let after = ''; ; ) {
      const repositories = await db
        .selectFrom('repositories')
        .select(['id', 'path'])
        .where('registry', '=', registry.id)
        .where('path', '>', after)
        .where('path', '>=', filter.from?.registry === registry.url ? filter.from.repository : '')
        .where(inPath)
        .orderBy('path')
        .limit(REPOSITORIES_PER_PAGE)
        .execute();
      if (repositories.length === 0) break;
      const rows = await loadRows(
        db,
        repositories.map((row) => row.id),
        filter,
        inRow,
      );
      if (rows.length > 0) yield rows.map(toImageRow);
      if (repositories.length < REPOSITORIES_PER_PAGE) break;
      after = repositories.at(-1)?.path ?? '';
    }
  }
}

/** The conditions that a name or a pattern puts on a repository's path, and on that repository's rows. */
interface Selector {
  path(column: RawBuilder<unknown>): RawBuilder<unknown>;
  readonly row: RawBuilder<unknown>;
}

function selectorsAt(registry: string, { names, patterns = [] }: ListFilter): Selector[] {
  if (names.length + patterns.length === 0) return [{ path: () => sql`true`, row: sql`true` }];
  const isHere = (name: { registry: string | null }): boolean => (name.registry ?? registry) === registry;
  const paths = (path: string): string[] => (registry === 'docker.io' ? [path, `library/${path}`] : [path]);
  const hasTag = (tag: string | null): RawBuilder<unknown> =>
    tag === null ? sql`true` : sql`n.tag like ${likePattern(tag)}`;
  return [
    ...names.filter(isHere).map(
      ({ repository, tag, digest }): Selector => ({
        path: (column) => sql`${column} = any(${paths(repository)})`,
        row: digest === null ? hasTag(tag) : sql`${digest} in (m.digest, n.digest, root.digest)`,
      }),
    ),
    ...patterns.filter(isHere).map((pattern): Selector => {
      const like = likePattern(pattern.repository);
      const withHost = pattern.registry === null ? `${registry}/` : '';
      return {
        path: (column) => sql`(${column} like any(${paths(like)}) or ${withHost} || ${column} like ${like})`,
        row: hasTag(pattern.tag),
      };
    }),
  ];
}

function anyOf(conditions: readonly RawBuilder<unknown>[]): RawBuilder<boolean> {
  return sql`(${sql.join(conditions, sql` or `)})`;
}

type Four = [string | null, string | null, string | null, string | null];
type Row = Omit<ImageRow, 'platform'> & { declared: Four; claimed: Four };

function toImageRow({ declared, claimed, ...row }: Row): ImageRow {
  return { ...row, platform: platformOf({ declared: toPlatform(...declared), claimed: toPlatform(...claimed) }) };
}

async function loadRows(
  db: Db,
  repositories: readonly number[],
  filter: ListFilter,
  selected: RawBuilder<boolean>,
): Promise<Row[]> {
  const ofRow = [sql`x.repository`, sql`x.tag`, sql`x.root_digest`] as const;
  const dismissed = isDismissed(sql`x.state`, ...ofRow);
  const { rows } = await sql<Row>`
    select p.registry, p.repository, x.tag, x.digest, x.state, x.pinned, x.candidate, x.stub, x.fetched, x.error, x.summary,
      x.flagged, x."breakGlass", x."expiresAt", x."updatedAt", x.declared, x.claimed,
      array(select actor from open_votes where manifest = x.manifest order by created_at) as voters,
      case when x.state = 'approved' then '{}' else array(select distinct requested_by ${requestsFor(...ofRow)}) end as requesters,
      ${dismissed} as dismissed
    from (
      select n.repository, n.tag, coalesce(m.digest, n.digest) as digest, ${NAMED_STATE} as state, n.pinned,
        n.pin is not null as candidate, n.root is null as stub, own.id is not null as fetched, coalesce(m.error, n.error) as error,
        r.summary, ${NAMED_FLAGGED} is true as flagged, coalesce(m.break_glass, false) as "breakGlass", m.expires_at as "expiresAt",
        coalesce(m.updated_at, n.updated_at) as "updatedAt", n.updated_at, n.root, e.manifest, e.ordinal,
        coalesce(root.digest, n.digest) as root_digest,
        array[m.os, m.arch, m.variant, m.os_version] as declared, array[e.os, e.arch, e.variant, e.os_version] as claimed
      ${namedPlatforms({ repositories: sql`repository = any(${repositories})` })} and ${selected}
    ) x join places p on p.id = x.repository
    where (${filter.states.length === 0} or x.state = any(${filter.states})) and (${!filter.flagged} or x.flagged)
      and ${filter.hidesDismissed ? sql`not ${dismissed}` : sql`true`}
    order by p.repository, x.tag, x.candidate, x.updated_at, x.root, x.ordinal`.execute(db);
  return rows;
}
