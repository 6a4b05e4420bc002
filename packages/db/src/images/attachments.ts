import { type Digest, hostedBlobs, type Manifest, type Place } from '@hermes/core';
import { type RawBuilder, sql } from 'kysely';
import type { Db } from '../database.ts';
import { placeId } from './places.ts';

export interface NewAttachment {
  readonly digest: Digest;
  readonly bytes: Buffer;
  readonly manifest: Manifest;
  /** An anonymous request got it. */
  readonly readAnonymously?: boolean;
}

/** Stores attachments of an image, in the image's repository. One with blobs is served after `recordAttachmentCheck`. */
export async function storeAttachments(db: Db, imageId: number, attachments: readonly NewAttachment[]): Promise<void> {
  for (const { digest, bytes, manifest, readAnonymously = false } of attachments) {
    const blobs = manifest.kind === 'image' ? hostedBlobs(manifest) : [];
    await sql`
      with added as (
        insert into attachments (repository, digest, subject, refers_to, media_type, body, config, public)
        select repository, ${digest}, id, ${manifest.subject?.digest ?? null}, ${manifest.mediaType}, ${bytes},
          ${manifest.kind === 'index' ? Buffer.alloc(0) : null}::bytea, ${readAnonymously}
        from images where id = ${imageId} on conflict do nothing returning id
      )
      insert into attachment_blobs (attachment, digest, size)
      select added.id, b.digest, b.size
      from added, unnest(${blobs.map((blob) => blob.digest)}::text[], ${blobs.map((blob) => blob.size)}::bigint[]) b (digest, size)
      on conflict do nothing`.execute(db);
    if (readAnonymously) await markPublic(db, sql`(select repository from images where id = ${imageId})`, digest);
  }
}

/** Notes that an attachment's blobs are what it says, with the config that was judged. */
export async function recordAttachmentCheck(db: Db, place: Place, digest: Digest, config: Buffer): Promise<void> {
  await db
    .updateTable('attachments')
    .set({ config })
    .where('repository', '=', placeId(place))
    .where('digest', '=', digest)
    .where('config', 'is', null)
    .execute();
}

/** Notes that an anonymous request got an attachment. */
export function recordPublicAttachment(db: Db, place: Place, digest: Digest): Promise<void> {
  return markPublic(db, placeId(place), digest);
}

async function markPublic(db: Db, repository: RawBuilder<number>, digest: Digest): Promise<void> {
  await db
    .updateTable('attachments')
    .set({ public: true })
    .where('repository', '=', repository)
    .where('digest', '=', digest)
    .where('public', '=', false)
    .execute();
}

/** An attachment that was fetched from a repository, under whichever subject. */
export async function loadAttachment(
  db: Db,
  place: Place,
  digest: Digest,
): Promise<{ bytes: Buffer; checked: boolean; cacheRegistry: string | null } | null> {
  const row = await db
    .selectFrom('attachments')
    .select(['body as bytes', sql<boolean>`config is not null`.as('checked'), 'cache_registry as cacheRegistry'])
    .where('repository', '=', placeId(place))
    .where('digest', '=', digest)
    .orderBy('checked')
    .orderBy('cache_registry')
    .executeTakeFirst();
  return row ?? null;
}

/** A few images, in any repository, that this is attached to. `known` ones are in `place`, or in an index that is. */
export async function loadAttachedSubjects(
  db: Db,
  place: Place,
  digest: Digest,
): Promise<{ digest: Digest; known: boolean }[]> {
  const { rows } = await sql<{ digest: Digest; known: boolean }>`
    select m.digest, exists (
      select from images here where here.repository = ${placeId(place)}
        and here.manifest in (select m.id union select root from manifest_platforms where manifest = m.id)) as known
    from attachments a join images i on i.id = a.subject join manifests m on m.id = i.manifest
    where a.digest = ${digest} group by m.id order by known desc, min(a.id) limit 4`.execute(db);
  return rows;
}

export interface StoredAttachment {
  readonly digest: Digest;
  readonly bytes: Buffer;
  readonly refersTo: Digest | null;
}

export function loadAttachments(db: Db, imageId: number): Promise<StoredAttachment[]> {
  return db
    .selectFrom('attachments')
    .select(['digest', 'body as bytes', 'refers_to as refersTo'])
    .where('subject', '=', imageId)
    .orderBy('id')
    .execute();
}

export async function setAttachmentCache(db: Db, imageId: number, digest: Digest, reference: string): Promise<void> {
  await db
    .updateTable('attachments')
    .set({ cache_registry: reference })
    .where('subject', '=', imageId)
    .where('digest', '=', digest)
    .execute();
}

export async function loadAttachmentTag(db: Db, place: Place, name: string): Promise<Digest | null> {
  const row = await db
    .selectFrom('attachment_tags')
    .select('digest')
    .where('repository', '=', placeId(place))
    .where('name', '=', name)
    .executeTakeFirst();
  return row?.digest ?? null;
}

/** Remembers what an attachment's tag names upstream; null forgets it. */
export async function storeAttachmentTag(db: Db, place: Place, name: string, digest: Digest | null): Promise<void> {
  if (digest === null) {
    await db.deleteFrom('attachment_tags').where('repository', '=', placeId(place)).where('name', '=', name).execute();
    return;
  }
  await db
    .insertInto('attachment_tags')
    .values({ repository: placeId(place), name, digest })
    .onConflict((conflict) => conflict.columns(['repository', 'name']).doUpdateSet({ digest }))
    .execute();
}
