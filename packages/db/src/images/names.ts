import type { Digest, Place } from '@hermes/core';
import { sql } from 'kysely';
import type { Db } from '../database.ts';
import { placeId } from './places.ts';

/** A tag, or a digest that no tag of its repository is at. */
export interface LeadingName extends Place {
  readonly tag: string | null;
  /** The manifest or index that it names. */
  readonly digest: Digest;
  /** The platforms asked about that it leads to. */
  readonly platforms: readonly Digest[];
}

/**
 * Every name that leads to one of these platforms, also through an index. Repositories with an approval of their own
 * come first, and each has its first names before any has more, so that a stranger's copies cannot crowd them out.
 */
export async function loadLeadingNames(db: Db, platforms: readonly Digest[]): Promise<LeadingName[]> {
  const { rows } = await sql<LeadingName>`
    with holders as (
      select i.repository, e.root, array_agg(distinct m.digest) as platforms, bool_or(e.root <> m.id) as is_index,
        bool_or(i.approved_here) as approved_here
      from manifests m join manifest_platforms e on e.manifest = m.id join images i on i.manifest = e.root
      where m.digest = any(${platforms}) group by i.repository, e.root
    ), names as (
      select p.registry, p.repository, t.name as tag, root.digest, h.platforms,
        h.is_index or t.id is not null or not exists (
          select from holders parent where parent.repository = h.repository and parent.is_index and root.digest = any(parent.platforms)
        ) as outermost,
        r.approval_given or bool_or(h.approved_here) over (partition by h.repository) as approved
      from holders h join places p on p.id = h.repository join repositories r on r.id = h.repository
      join manifests root on root.id = h.root left join tags t on t.repository = h.repository and t.manifest = h.root
    )
    select registry, repository, tag, digest, platforms from names where outermost
    order by row_number() over (partition by registry, repository order by tag, digest) > 3, approved desc,
      registry, repository, tag, digest`.execute(db);
  return rows;
}

/** Those of the digests that hermes has itself fetched from a repository. */
export async function loadDigestsSeenAt(db: Db, place: Place, digests: readonly Digest[]): Promise<Set<Digest>> {
  const { rows } = await sql<{ digest: Digest }>`
    select m.digest from manifests m join images i on i.manifest = m.id and i.repository = ${placeId(place)}
    where m.digest = any(${digests})`.execute(db);
  return new Set(rows.map((row) => row.digest));
}
