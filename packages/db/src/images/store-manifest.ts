import type { Digest, ImageManifest, Manifest, Place, Platform } from '@hermes/core';
import { sql } from 'kysely';
import type { Db } from '../database.ts';
import { placeId } from './places.ts';

/** An image below a manifest, as the index describes it. */
export interface PlatformEntry {
  readonly digest: Digest;
  readonly claimed: Platform | null;
  readonly exposed: boolean;
}

export interface NewManifest {
  readonly digest: Digest;
  readonly bytes: Buffer;
  readonly manifest: Manifest;
  readonly platform: Platform | null;
  /** What identifies its files, however they are packed. */
  readonly rootfs?: Digest | null;
  readonly entries: readonly PlatformEntry[];
}

function platformColumns(platform: Platform | null): Record<'os' | 'arch' | 'variant' | 'os_version', string | null> {
  return {
    os: platform?.os ?? null,
    arch: platform?.arch ?? null,
    variant: platform?.variant ?? null,
    os_version: platform?.osVersion ?? null,
  };
}

/** Stores a manifest, queued, unless its digest is known. Children go before their index. Returns its id. */
export async function storeManifest(
  tx: Db,
  { digest, bytes, manifest, platform, rootfs = null, entries }: NewManifest,
): Promise<number> {
  const known = await tx.selectFrom('manifests').select('id').where('digest', '=', digest).executeTakeFirst();
  if (known !== undefined) {
    if (manifest.kind === 'index') await storeEntries(tx, known.id, entries, { onlyIfFuller: true });
    return known.id;
  }
  const { id } = await tx
    .insertInto('manifests')
    .values({
      digest,
      media_type: manifest.mediaType,
      body: bytes,
      state: manifest.kind === 'image' ? 'queued' : null,
      rootfs,
      ...platformColumns(platform),
    })
    .returning('id')
    .executeTakeFirstOrThrow();
  await storeEntries(tx, id, entries, { onlyIfFuller: false });
  if (manifest.kind === 'image') {
    await storeBlobs(tx, id, manifest);
    await tx
      .updateTable('manifest_platforms')
      .set({ manifest: id })
      .where('digest', '=', digest)
      .where('manifest', 'is', null)
      .execute();
  }
  return id;
}

/** An index that was first seen where some of its entries were missing is described again when more of it turns up. */
async function storeEntries(
  tx: Db,
  root: number,
  entries: readonly PlatformEntry[],
  { onlyIfFuller }: { onlyIfFuller: boolean },
): Promise<void> {
  if (onlyIfFuller) {
    const stored = await tx
      .selectFrom('manifest_platforms')
      .select(['digest', 'manifest'])
      .where('root', '=', root)
      .execute();
    const given = new Set(entries.map((entry) => entry.digest));
    const fuller = stored.some((row) => row.manifest === null && !given.has(row.digest));
    if (!fuller || stored.some((row) => row.manifest !== null && !given.has(row.digest))) return;
    await tx.deleteFrom('manifest_platforms').where('root', '=', root).execute();
  }
  if (entries.length === 0) return;
  const rows = entries.map((entry, ordinal) => ({
    root,
    ordinal,
    digest: entry.digest,
    manifest: sql<number | null>`(select id from manifests where digest = ${entry.digest} and state is not null)`,
    exposed: entry.exposed,
    ...platformColumns(entry.claimed),
  }));
  await tx.insertInto('manifest_platforms').values(rows).execute();
}

/** A foreign layer is left out: hermes never fetches it, so it never serves it. */
async function storeBlobs(tx: Db, manifestId: number, manifest: ImageManifest): Promise<void> {
  const uses = [
    { ...manifest.config, role: 'config', ordinal: 0 },
    ...manifest.layers.map((layer, ordinal) => ({ ...layer, role: 'layer', ordinal })),
  ]
    .filter((blob) => !blob.foreign)
    .map(({ digest, size, mediaType, role, ordinal }) => ({ digest, size, media_type: mediaType, role, ordinal }));
  const given = sql`jsonb_to_recordset(${JSON.stringify(uses)}) as u (digest text, size bigint, media_type text, role text, ordinal integer)`;
  await sql`insert into blobs (digest, size, media_type) select digest, size, media_type from ${given} on conflict do nothing`.execute(
    tx,
  );
  await sql`
    insert into manifest_blobs (manifest, blob, role, ordinal, size)
    select ${manifestId}, b.id, u.role, u.ordinal, u.size from ${given} join blobs b on b.digest = u.digest`.execute(
    tx,
  );
}

/** Notes that hermes has fetched a manifest from a repository. Returns the image's id. */
export async function storeImage(
  tx: Db,
  repository: number,
  manifest: number,
  readAnonymously: boolean,
): Promise<number> {
  const { id } = await tx
    .insertInto('images')
    .values({ repository, manifest, public: readAnonymously })
    .onConflict((conflict) =>
      conflict
        .columns(['repository', 'manifest'])
        .doUpdateSet({ public: sql`images.public or excluded.public`, imported: false }),
    )
    .returning('id')
    .executeTakeFirstOrThrow();
  return id;
}

export async function setRepositoryPublic(db: Db, place: Place, isPublic: boolean): Promise<void> {
  await db
    .updateTable('repositories')
    .set({ public: isPublic })
    .where('id', '=', placeId(place))
    .where('public', '<>', isPublic)
    .execute();
}

/** Notes blobs that hermes has fetched, whole and verified, from a repository. */
export async function recordFetchedBlobs(db: Db, place: Place, digests: readonly Digest[]): Promise<void> {
  await sql`
    insert into repository_blobs (repository, digest)
    select ${placeId(place)}, digest from unnest(${digests}::text[]) digest order by digest on conflict do nothing`.execute(
    db,
  );
}

/** Those of these blobs that hermes has not itself fetched from a repository. */
export async function findUnfetchedBlobs(db: Db, place: Place, digests: readonly Digest[]): Promise<Digest[]> {
  const fetched = await db
    .selectFrom('repository_blobs')
    .select('digest')
    .where('repository', '=', placeId(place))
    .where('digest', '=', sql<Digest>`any(${digests})`)
    .execute();
  return digests.filter((digest) => !fetched.some((row) => row.digest === digest));
}
