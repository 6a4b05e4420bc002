import type { Aliases, CacheLocation, Place } from '@hermes/core';
import { type RawBuilder, sql } from 'kysely';
import type { Db } from '../database.ts';
import { loadCacheLocations } from './trust.ts';

/** The id of a place's row, or null, for use inside a query. */
export function placeId(place: Place): RawBuilder<number> {
  return sql<number>`(select id from places where registry = ${place.registry} and repository = ${place.repository})`;
}

export async function ensureRepository(db: Db, place: Place): Promise<number> {
  const { id } = await db
    .selectNoFrom(sql<number>`ensure_repository(${place.registry}, ${place.repository})`.as('id'))
    .executeTakeFirstOrThrow();
  return id;
}

/** Lets gateways and workers dial a registry at any address. Only a person's approval calls for this. */
export async function trustRegistry(db: Db, registry: string): Promise<void> {
  await db
    .insertInto('registries')
    .values({ url: registry, trusted: true })
    .onConflict((conflict) =>
      conflict
        .column('url')
        .doUpdateSet({ trusted: true, updated_at: sql`now()` })
        .where('registries.trusted', '=', false),
    )
    .execute();
}

/** Records that a person, and not gateway traffic, stands behind a tag's name. */
export async function vouchForTag(db: Db, place: Place, tag: string): Promise<void> {
  await sql`update tags set vouched = true where repository = ${placeId(place)} and name = ${tag}`.execute(db);
}

export async function addCacheLocation(db: Db, location: CacheLocation): Promise<void> {
  await db
    .insertInto('cache_locations')
    .values(location)
    .onConflict((conflict) => conflict.doNothing())
    .execute();
}

/** The repositories of a registry in which something is approved. */
export async function loadServedPlaces(db: Db, registry: string): Promise<Place[]> {
  const { rows } = await sql<Place>`
    select registry, repository from places p where registry = ${registry} and exists (
      select from images i join manifests m on m.id = i.manifest where i.repository = p.id and m.state = 'approved')`.execute(
    db,
  );
  return rows;
}

/** What the database adds to the configuration's word on registries. */
export interface Directory {
  readonly trusted: ReadonlySet<string>;
  readonly caches: readonly CacheLocation[];
  readonly aliases: Aliases;
}

export async function loadDirectory(db: Db): Promise<Directory> {
  const [registries, caches] = await Promise.all([
    db
      .selectFrom('registries as r')
      .leftJoin('registries as canonical', 'canonical.id', 'r.mask')
      .select(['r.url', 'r.trusted', 'canonical.url as canonical'])
      .where((eb) => eb.or([eb('r.trusted', '=', true), eb('r.mask', 'is not', null)]))
      .execute(),
    loadCacheLocations(db),
  ]);
  return {
    trusted: new Set(registries.filter((row) => row.trusted).map((row) => row.url)),
    caches,
    aliases: new Map(registries.flatMap((row) => (row.canonical === null ? [] : [[row.url, row.canonical]]))),
  };
}

/** Makes the stored aliases those of the configuration, so that a reviewer with no copy of it can use them too. */
export async function storeAliases(db: Db, aliases: Aliases): Promise<void> {
  const kept = ['index.docker.io', 'registry-1.docker.io', ...aliases.keys()];
  await db.deleteFrom('registries').where('mask', 'is not', null).where('url', 'not in', kept).execute();
  for (const [alias, host] of aliases) {
    await sql`insert into registries (url) values (${host}) on conflict do nothing`.execute(db);
    await sql`
      insert into registries (url, mask) select ${alias}, id from registries where url = ${host}
      on conflict (url) do update set mask = excluded.mask where registries.mask <> excluded.mask`.execute(db);
  }
}

/**
 * The registries in which a name is known. On Docker Hub that may be under `library/`. It is `vouched` where a person
 * brought that very tag, or approved under that very tag or digest.
 */
export async function findRegistriesWith(
  db: Db,
  name: { repository: string; tag: string | null; digest: string | null },
): Promise<(Place & { trusted: boolean; vouched: boolean })[]> {
  const reference = name.digest ?? name.tag;
  const { rows } = await sql<Place & { trusted: boolean; vouched: boolean }>`
    select r.url as registry, p.path as repository, r.trusted,
      exists (select from tags where repository = p.id and name = ${reference} and vouched)
      or r.trusted and exists (
        select from manifests m join manifest_platforms e on e.root = m.id join images i on i.manifest = e.manifest
        where m.digest = ${name.digest} and i.repository = p.id and i.approved_here) as vouched
    from repositories p join registries r on r.id = p.registry
    where (p.path = ${name.repository} or (r.url = 'docker.io' and p.path = ${`library/${name.repository}`}))
      and (${reference}::text is null
        or exists (select from tags where repository = p.id and name = ${reference})
        or exists (select from images i join manifests m on m.id = i.manifest where i.repository = p.id and m.digest = ${reference}))
    order by r.url`.execute(db);
  return rows;
}
