import type { State } from '@hermes/core';
import { type RawBuilder, sql } from 'kysely';
import { HELD } from '../rules/holds.ts';
import { STATE_NOW } from './fragments.ts';

/** Narrows the names early, so that an index can serve. */
export interface NameScope {
  /** A condition on the column `repository`. */
  readonly repositories?: RawBuilder<unknown>;
  /** A query for the ids of manifests and indexes. Stubs have none, and are kept. */
  readonly roots?: RawBuilder<unknown> | undefined;
}

/** The state of a row of `namedPlatforms`. What an approval rule holds back in its repository awaits a verdict there. */
export const NAMED_STATE = sql<State>`case when m.state = 'approved' and ${sql.raw(HELD('n.repository', 'm.id'))} then 'scanned'
  else coalesce(${STATE_NOW}, n.stub_state) end`;

/** Whether a rescan has flagged a row of `namedPlatforms`. That is for the repositories which gave it to review. */
export const NAMED_FLAGGED = sql<boolean>`(${STATE_NOW} = 'approved' and m.flagged_at is not null and own.id is not null)`;

// A lazy-loading table has a row only while it needs a look of its own: it failed, or has not its image's approval.
const GOES_WITH_IMAGE = sql`case when m.os is null and m.id <> root.id and m.state <> 'errored' then
  position('application/vnd.amazon.soci.index.v' in m.body) > 0 and exists (
    select from manifest_platforms beside join manifests image on image.id = beside.manifest and image.os is not null
    where beside.root = e.root and (e.os is null or e.os = 'unknown' or (beside.os, beside.arch) = (e.os, e.arch))
      and (position(image.digest::bytea in m.body) > 0 or position('com.amazon.soci.image-manifest-digest' in root.body) > 0)
      and (image.state = 'approved') = (m.state = 'approved'))
  else false end`;

/**
 * The `from` and `where` that the queue and `list` share, with a row for each name `n` and platform `m`. A stub has no
 * platform. `root` is what the name resolves to, `e` the platform's entry there, and `own` its image in that repository.
 *
 * An index can list anyone's digest, so a platform that the repository never gave is left out. An approved one stays,
 * since a gateway serves it under this name as soon as the repository gives it.
 */
export function namedPlatforms(scope: NameScope): RawBuilder<unknown> {
  return sql`
    from (${names(scope)}) n
    left join manifests root on root.id = n.root
    left join manifest_platforms e on e.root = n.root and e.manifest is not null
    left join manifests m on m.id = e.manifest
    left join images own on own.repository = n.repository and own.manifest = e.manifest
    left join reports r on r.id = m.scan_report
    where (n.root is null or own.id is not null or ${STATE_NOW} = 'approved') and not ${GOES_WITH_IMAGE}`;
}

/** Every name: a tag's digest, its candidate, a move not yet fetched, a stub, and what only a digest leads to. */
function names({ repositories = sql`true`, roots }: NameScope): RawBuilder<unknown> {
  const wanted = (column: string): RawBuilder<unknown> =>
    roots === undefined ? repositories : sql`${repositories} and ${sql.ref(column)} in (${roots})`;
  return sql`
    select id * 4 as key, repository, name as tag, manifest as root, pinned, null::bigint as pin, null as digest,
        null as stub_state, error, updated_at, id as tag_id
      from tags where manifest is not null and ${wanted('manifest')}
    union all select id * 4 + 1, repository, name, candidate, false, manifest, null, null, null, updated_at, null
      from tags where candidate is not null and ${wanted('candidate')}
    union all select id * 4 + 2, repository, name, null, false, case when pinned then manifest end, moved_to, 'queued', null, checked_at, null
      from tags where moved_to is not null and ${repositories}
    union all select id * 4, repository, case when name not like '%:%' then name end, null, false, null,
        case when name like '%:%' then name end, stub_state, error, updated_at, id
      from tags where manifest is null and ${repositories}
    union all select id * 4 + 3, repository, null, manifest, false, null, null, null, null, created_at, null
      -- "offset 0" makes the planner drop the tagged images first, since the test below costs far more.
      from (select * from images i where ${wanted('manifest')} and not exists (select from tag_images where image = i.id) offset 0) i
        -- What an index here names is listed under that. A nested index shares its platforms, but so may any other.
        where not exists (
          select from manifest_platforms own join manifest_platforms up on up.manifest = own.manifest and up.root <> own.root
          join images parent on parent.manifest = up.root and parent.repository = i.repository
          where own.root = i.manifest and (own.manifest = own.root or 0 < position(
            (select digest::bytea from manifests where id = own.root) in (select body from manifests where id = up.root))))`;
}
