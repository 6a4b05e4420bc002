import type { Digest, Place, Platform } from '@hermes/core';
import { type RawBuilder, sql } from 'kysely';
import type { Db } from '../database.ts';
import { placeId } from './places.ts';

/** The `pin` events of a place that gave a tag to the manifest `m`, or to an index that lists it. */
function pinsOfManifest({ registry, repository }: Place): RawBuilder<unknown> {
  // The condition on the source is that of the index events_by_digest.
  return sql`
    select e.id, e.details ->> 'tag' as tag, e.created_at
    from (select m.id union select root from manifest_platforms where manifest = m.id) roots
    join manifests root on root.id = roots.id
    join events e on e.details ->> 'digest' = root.digest and (e.source <> 'api' or e.event_type = 'pin')
    where e.event_type = 'pin' and e.details ->> 'tag' is not null
      and e.details @> jsonb_build_object('registry', ${registry}::text, 'repository', ${repository}::text)`;
}

export interface FormerPin {
  readonly tag: string;
  readonly until: Date;
}

/** The tag that was last pinned to a manifest or index in a place, and has since moved on. */
export async function loadFormerPin(db: Db, place: Place, digest: Digest): Promise<FormerPin | null> {
  const { rows } = await sql<FormerPin>`
    select pin.tag, next.created_at as until
    from manifests m, lateral (${pinsOfManifest(place)}) pin, lateral (
      select created_at from events e
      where e.details ->> 'repository' = ${place.repository} and e.event_type = 'pin' and e.created_at >= pin.created_at
        and e.id > pin.id and e.details @> jsonb_build_object('registry', ${place.registry}::text, 'tag', pin.tag)
      order by e.created_at, e.id limit 1
    ) next
    where m.digest = ${digest} order by until desc limit 1`.execute(db);
  return rows[0] ?? null;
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
