import type { Digest, Place, Stub } from '@hermes/core';
import { type RawBuilder, sql } from 'kysely';
import type { Db } from '../database.ts';
import { placeId } from './places.ts';

export interface StoredTag extends Place {
  readonly id: number;
  readonly name: string;
  /** The pin, or with none, what the tag last resolved to. Null for a stub. */
  readonly digest: Digest | null;
  readonly pinned: boolean;
  readonly candidate: Digest | null;
  /** A digest that a gateway saw under this name, and that nobody has fetched yet. */
  readonly movedTo: Digest | null;
  readonly stubState: Stub['state'] | null;
  readonly error: string | null;
  readonly decidedBy: string | null;
  readonly decidedAt: Date | null;
  readonly reason: string | null;
  /** How often a gateway refused this name. */
  readonly requests: number;
  readonly createdAt: Date;
  readonly updatedAt: Date;
}

async function loadTagsWhere(db: Db, condition: RawBuilder<unknown>): Promise<StoredTag[]> {
  const { rows } = await sql<StoredTag>`
    select t.id, p.registry, p.repository, t.name, m.digest, t.pinned, c.digest as candidate, t.moved_to as "movedTo",
      t.stub_state as "stubState", t.error, t.decided_by as "decidedBy", t.decided_at as "decidedAt", t.reason,
      (select coalesce(sum(r.requests), 0)::bigint from request_counts r
        where r.repository = t.repository and (r.tag = t.name or (r.tag = '' and r.digest = t.name))) as requests,
      t.created_at as "createdAt", t.updated_at as "updatedAt"
    from tags t join places p on p.id = t.repository
    left join manifests m on m.id = t.manifest left join manifests c on c.id = t.candidate
    where ${condition} order by t.id`.execute(db);
  return rows;
}

export async function loadTag(db: Db, place: Place, name: string): Promise<StoredTag | null> {
  return (await loadTagsWhere(db, sql`t.repository = ${placeId(place)} and t.name = ${name}`))[0] ?? null;
}

/** The tags whose pin a verdict on these digests may set or move, in any repository. */
export function loadUnsettledTags(db: Db, digests: readonly Digest[]): Promise<StoredTag[]> {
  const roots = sql`array(
    with given as (select id from manifests where digest = any(${digests}))
    select id from given union select root from manifest_platforms where manifest in (select id from given))`;
  return loadTagsWhere(
    db,
    sql`(t.manifest = any(${roots}) or t.candidate = any(${roots})) and (not t.pinned or t.candidate is not null)`,
  );
}

export interface TagTarget {
  readonly digest: Digest;
  readonly pinned: boolean;
  readonly candidate: Digest | null;
}

/** Points a tag, which may be new or a stub, at stored manifests. */
export async function storeTag(tx: Db, place: Place, name: string, target: TagTarget): Promise<void> {
  const idOf = (digest: Digest | null): RawBuilder<number> => sql`(select id from manifests where digest = ${digest})`;
  const columns = {
    manifest: idOf(target.digest),
    pinned: target.pinned,
    candidate: idOf(target.candidate),
    moved_to: null,
    stub_state: null,
    error: null,
    decided_by: null,
    decided_at: null,
    reason: null,
    checked_at: sql<Date>`now()`,
    updated_at: sql<Date>`now()`,
  };
  const { id } = await tx
    .insertInto('tags')
    .values({ repository: placeId(place), name, ...columns })
    .onConflict((conflict) => conflict.columns(['repository', 'name']).doUpdateSet(columns))
    .returning('id')
    .executeTakeFirstOrThrow();
  await sql`select link_tag_images(${id})`.execute(tx);
}
