import type { Digest, Place, Visibility } from '@hermes/core';
import { sql } from 'kysely';
import type { Db } from '../database.ts';
import { placeId } from '../images/places.ts';

export async function loadTokenKey(db: Db): Promise<Buffer> {
  const { secret } = await db.selectFrom('token_keys').select('secret').orderBy('id', 'desc').executeTakeFirstOrThrow();
  return secret;
}

export interface RepositoryAccess {
  readonly public: boolean;
  readonly hasApproved: boolean;
  /** A person or a rule gave an approval here. */
  readonly approvalGiven: boolean;
  /** A few approved images that are not open to everyone, the latest first. */
  readonly closed: readonly { readonly id: number; readonly digest: Digest; readonly wasPublic: boolean }[];
}

export async function loadRepositoryAccess(db: Db, place: Place): Promise<RepositoryAccess> {
  const approved = sql`
    from images i join manifests root on root.id = i.manifest
    where i.repository = p.id and exists (
      select from manifest_platforms e join manifests m on m.id = e.manifest
      where e.root = i.manifest and m.state = 'approved' and coalesce(m.expires_at > now(), true))`;
  const { rows } = await sql<RepositoryAccess>`
    select p.public, p.approval_given as "approvalGiven", exists (select ${approved}) as "hasApproved",
      array(select json_build_object('id', i.id, 'digest', root.digest, 'wasPublic', i.public) ${approved} and not (i.public and p.public)
        order by i.public, i.id desc limit 3) as closed
    from repositories p where p.id = ${placeId(place)}`.execute(db);
  return rows[0] ?? { public: false, hasApproved: false, approvalGiven: false, closed: [] };
}

export interface PastVisibility {
  /** The last definite answer to an anonymous request for it was yes. */
  readonly wasPublic: boolean;
  /** Since then its repository has not been seen to refuse anonymous callers either. */
  readonly isPublic: boolean;
  /** It was public, and so was an approved platform of it when a person had that cached. */
  readonly cachedWhilePublic: boolean;
}

export async function loadPastVisibility(db: Db, imageId: number): Promise<PastVisibility> {
  const { rows } = await sql<PastVisibility>`
    select i.public as "wasPublic", i.public and p.public as "isPublic", i.public and exists (
      select from manifest_platforms e join manifests m on m.id = e.manifest
      join images leaf on leaf.manifest = m.id and leaf.repository = i.repository
      where e.root = i.manifest and leaf.public_when_cached and m.state = 'approved' and m.cache_registry is not null
    ) as "cachedWhilePublic"
    from images i join repositories p on p.id = i.repository where i.id = ${imageId}`.execute(db);
  return rows[0] ?? { wasPublic: false, isPublic: false, cachedWhilePublic: false };
}

/**
 * Stores what a registry's answers say of an image. It holds for the repository too. With `keepsClaim`, a closed image
 * may yet turn out to be orphaned.
 */
export async function recordVisibility(
  db: Db,
  imageId: number,
  visibility: Visibility,
  keepsClaim = false,
): Promise<void> {
  const repository = sql`(select repository from images where id = ${imageId})`;
  const [open, orphaned] = [visibility === 'public', visibility === 'orphaned'];
  const marked = open || orphaned || (visibility === 'closed' && keepsClaim);
  const images = visibility === 'private' ? sql`repository = ${repository}` : sql`id = ${imageId}`;
  // Two statements, so that neither holds a row while it waits for a reviewer's. An image is open only while both say so.
  await sql`
    update images set public = ${marked}, orphaned = ${orphaned}
    where ${images} and (public <> ${marked} or orphaned <> ${orphaned})`.execute(db);
  await sql`update repositories set public = ${open} where id = ${repository} and public <> ${open}`.execute(db);
}

/** Stores a registry's definite answer to an anonymous request for an image. */
export function recordAnonymousAccess(db: Db, imageId: number, allowed: boolean): Promise<void> {
  return recordVisibility(db, imageId, allowed ? 'public' : 'closed');
}

/** Notes whether anyone could read an image as a person had it cached. */
export async function recordCaching(db: Db, imageId: number, isPublic: boolean): Promise<void> {
  await db.updateTable('images').set({ public_when_cached: isPublic }).where('id', '=', imageId).execute();
}
