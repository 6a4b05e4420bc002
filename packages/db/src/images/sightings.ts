import type { Digest, Place, Platform } from '@hermes/core';
import { sql } from 'kysely';
import type { Db } from '../database.ts';
import { placeId } from './places.ts';
import { toPlatform } from './platforms.ts';

export interface StoredBytes {
  readonly bytes: Buffer;
  readonly platform: Platform | null;
  /** Null if hermes has not fetched it from this place. */
  readonly image: { readonly id: number; readonly public: boolean } | null;
}

export async function loadManifestBytes(db: Db, place: Place, digest: Digest): Promise<StoredBytes | null> {
  const row = await db
    .selectFrom('manifests as m')
    .leftJoin('images as i', (join) => join.onRef('i.manifest', '=', 'm.id').on('i.repository', '=', placeId(place)))
    .leftJoin('repositories as p', 'p.id', 'i.repository')
    .select([
      'm.body',
      'm.os',
      'm.arch',
      'm.variant',
      'm.os_version',
      'i.id',
      sql<boolean>`i.public and p.public`.as('public'),
    ])
    .where('m.digest', '=', digest)
    .executeTakeFirst();
  if (row === undefined) return null;
  return {
    bytes: row.body,
    platform: toPlatform(row.os, row.arch, row.variant, row.os_version),
    image: row.id === null ? null : { id: row.id, public: row.public },
  };
}

export interface Sighting extends Place {
  readonly imageId: number;
  readonly public: boolean;
  /** A person approved it under this name. */
  readonly approvedHere: boolean;
  /** Only an import says that it is there. */
  readonly imported: boolean;
  /** The tags that lead to it there. */
  readonly tags: readonly string[];
}

/** Every place where hermes has seen a digest, those where a person approved it first. */
export async function loadSightings(db: Db, digest: Digest): Promise<Sighting[]> {
  const { rows } = await sql<Sighting>`
    select i.id as "imageId", p.registry, p.repository, i.public and p.public as public, i.approved_here as "approvedHere", i.imported,
      array(select t.name from tag_images ti join tags t on t.id = ti.tag where ti.image = i.id order by t.name) as tags
    from manifests m join images i on i.manifest = m.id join places p on p.id = i.repository
    where m.digest = ${digest} order by i.approved_here desc, i.id`.execute(db);
  return rows;
}

/** The repositories that hold an index which lists a digest, and from which hermes has not fetched the digest itself. */
export async function loadListingPlaces(
  db: Db,
  digest: Digest,
): Promise<Pick<Sighting, keyof Place | 'public' | 'imported'>[]> {
  const { rows } = await sql<Sighting>`
    select p.registry, p.repository, bool_or(i.public and p.public) as public, bool_and(i.imported) as imported
    from manifests m join manifest_platforms e on e.manifest = m.id
    join images i on i.manifest = e.root join places p on p.id = i.repository
    where m.digest = ${digest} and not exists (select from images where repository = p.id and manifest = m.id)
    group by p.registry, p.repository order by min(i.id)`.execute(db);
  return rows;
}

/** The references of a few cache copies that hold a blob. */
export async function loadCopiesWithBlob(db: Db, digest: Digest): Promise<string[]> {
  const { rows } = await sql<{ reference: string }>`
    select m.cache_registry as reference from blobs b join manifest_blobs used on used.blob = b.id
    join manifests m on m.id = used.manifest where b.digest = ${digest} and m.cache_registry is not null limit 20`.execute(
    db,
  );
  return rows.map((row) => row.reference);
}
