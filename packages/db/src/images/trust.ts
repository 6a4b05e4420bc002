import { type Actor, type CacheLocation, formatCacheLocation, type JsonObject, storable } from '@hermes/core';
import { type RawBuilder, sql } from 'kysely';
import type { Db } from '../database.ts';

export async function isRegistryTrusted(db: Db, registry: string): Promise<boolean> {
  const row = await db.selectFrom('registries').select('trusted').where('url', '=', registry).executeTakeFirst();
  return row?.trusted ?? false;
}

export function loadCacheLocations(db: Db): Promise<CacheLocation[]> {
  return db.selectFrom('cache_locations').selectAll().execute();
}

/** How many approved images hermes has seen in a registry. */
export async function countApproved(db: Db, registry: string): Promise<number> {
  const { rows } = await sql<{ count: number }>`
    select count(distinct m.id) from places p join images i on i.repository = p.id join manifests m on m.id = i.manifest
    where p.registry = ${registry} and m.state = 'approved'`.execute(db);
  return rows[0]?.count ?? 0;
}

/** Whether a row's copy is in this cache location, and in none of those that remain. */
function copiedOnlyTo(location: CacheLocation, remaining: readonly CacheLocation[]): RawBuilder<boolean> {
  const start = (cache: CacheLocation): string => `${formatCacheLocation(cache)}/`;
  return sql`cache_registry ^@ ${start(location)} and not cache_registry ^@ any(${remaining.map(start)}::text[])`;
}

/** How many images have their copy in a cache location, leaving out those that a remaining location covers too. */
export async function countCopies(
  db: Db,
  location: CacheLocation,
  remaining: readonly CacheLocation[] = [],
): Promise<number> {
  const { rows } = await sql<{ count: number }>`
    select count(*) from manifests where ${copiedOnlyTo(location, remaining)}`.execute(db);
  return rows[0]?.count ?? 0;
}

/** Ends a host's trust, and lets no short name mean it unasked. Belongs in a review transaction. */
export async function forgetTrust(tx: Db, actor: Actor, registry: string, reason: string | null): Promise<void> {
  await sql`update registries set trusted = false, updated_at = now() where url = ${registry}`.execute(tx);
  await sql`
    update tags set vouched = false
    where vouched and repository in (select id from places where registry = ${registry})`.execute(tx);
  await recordForgetting(tx, actor, { registry, reason, why: `${registry} is no longer trusted` });
}

/** Removes a cache location, and the references to copies that no remaining one covers. Belongs in a review transaction. */
export async function forgetCacheLocation(
  tx: Db,
  actor: Actor,
  { location, remaining }: { location: CacheLocation; remaining: readonly CacheLocation[] },
  reason: string | null,
): Promise<void> {
  const { registry, prefix } = location;
  const lost = copiedOnlyTo(location, remaining);
  await sql`
    update images set public_when_cached = false
    where public_when_cached and manifest in (select id from manifests where ${lost})`.execute(tx);
  await sql`update attachments set cache_registry = null where ${lost}`.execute(tx);
  const { rows } = await sql`
    update manifests set cache_registry = null, updated_at = now() where ${lost} returning id`.execute(tx);
  await tx.deleteFrom('cache_locations').where('registry', '=', registry).where('prefix', '=', prefix).execute();
  const why = `${formatCacheLocation(location)} is no longer a cache location`;
  await recordForgetting(tx, actor, { registry, prefix, copies: rows.length, reason, why });
}

async function recordForgetting(tx: Db, actor: Actor, details: JsonObject): Promise<void> {
  const event = { source: actor.source, event_type: 'forget', actor: storable(actor.name) } as const;
  await tx
    .insertInto('events')
    .values({ ...event, details: JSON.stringify(details) })
    .execute();
}
