import type { Digest, FormerPin, Place, Platform } from '@hermes/core';
import { type RawBuilder, sql } from 'kysely';
import type { Db } from '../database.ts';
import { placeId } from './places.ts';

/** The `pin` events of a place that gave a tag to the manifest `m`, or to an index that lists it. */
function pinsOfManifest({
  registry,
  repository,
}: Record<keyof Place, string | RawBuilder<string>>): RawBuilder<unknown> {
  // The condition on the source is that of the index events_by_digest.
  return sql`
    select e.id, e.details ->> 'tag' as tag, e.created_at
    from (select m.id union select root from manifest_platforms where manifest = m.id) roots
    join manifests root on root.id = roots.id
    join events e on e.details ->> 'digest' = root.digest and (e.source <> 'api' or e.event_type = 'pin')
    where e.event_type = 'pin' and e.details ->> 'tag' is not null
      and e.details @> jsonb_build_object('registry', ${registry}::text, 'repository', ${repository}::text)`;
}

/** The tag that was last pinned to a manifest or index in a place, and has since moved on. */
export async function loadFormerPin(db: Db, place: Place, digest: Digest): Promise<FormerPin | null> {
  return (await withFormerPins(db, [place], () => digest))[0]?.formerPin ?? null;
}

/** The same for the rows of a list, in one query. `untagged` gives a row's digest, or null if it needs no other name. */
export async function withFormerPins<Row extends Place>(
  db: Db,
  rows: readonly Row[],
  untagged: (row: Row) => Digest | null,
): Promise<(Row & { readonly formerPin: FormerPin | null })[]> {
  const wanted = rows.flatMap((row, at) => {
    const digest = untagged(row);
    return digest === null ? [] : [{ at, registry: row.registry, repository: row.repository, digest }];
  });
  const query = sql<FormerPin & { at: number }>`
    select w.at, last.tag, last.until
    from json_to_recordset(${JSON.stringify(wanted)}) as w (at int, registry text, repository text, digest text), lateral (
      select pin.tag, next.created_at as until
      from manifests m, lateral (${pinsOfManifest({ registry: sql`w.registry`, repository: sql`w.repository` })}) pin, lateral (
        select created_at from events e
        where e.details ->> 'repository' = w.repository and e.event_type = 'pin' and e.created_at >= pin.created_at
          and e.id > pin.id and e.details @> jsonb_build_object('registry', w.registry, 'tag', pin.tag)
        order by e.created_at, e.id limit 1
      ) next
      where m.digest = w.digest order by until desc limit 1
    ) last`;
  const found = wanted.length === 0 ? [] : (await query.execute(db)).rows;
  const pins = new Map(found.map(({ at, ...pin }) => [at, pin]));
  return rows.map((row, at) => ({ ...row, formerPin: pins.get(at) ?? null }));
}

export interface ServedVersion {
  readonly digest: Digest;
  /** Those that are or were pinned to it. */
  readonly tags: readonly string[];
}

const MAX_VERSIONS = 500;

/**
 * What a repository serves for an OS and architecture, and what it served under a tag until a person withdrew it. The one
 * that last went into service comes first. A renewal does not change the order.
 */
export async function loadServedVersions(db: Db, place: Place, platform: Platform | null): Promise<ServedVersion[]> {
  const { rows } = await sql<ServedVersion>`
    select m.digest, coalesce(pins.tags, '{}') as tags
    from (
      select m.id, m.digest, m.state, i.created_at from images i join manifests m on m.id = i.manifest
      where i.repository = ${placeId(place)} and (m.state = 'approved' or m.withheld)
        and (m.os, m.arch) is not distinct from (${platform?.os ?? null}::text, ${platform?.arch ?? null}::text)
      order by i.id desc limit ${MAX_VERSIONS}
    ) m, lateral (select array_agg(distinct tag) as tags, max(created_at) as at from (${pinsOfManifest(place)}) pin) pins
    where m.state = 'approved' or pins.tags is not null
    order by coalesce(pins.at, m.created_at) desc, m.id desc`.execute(db);
  return rows;
}
