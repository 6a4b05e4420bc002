import {
  type Digest,
  isDigest,
  isMislabelled,
  isUnknownPlatform,
  type Place,
  type Platform,
  samePlace,
  storable,
  UNUSABLE_DIGEST,
} from '@hermes/core';
import { sql } from 'kysely';
import type { Db } from '../database.ts';
import { loadDigestsSeenAt } from './names.ts';
import { placeId } from './places.ts';
import { loadVersion, type StoredPlatform, type StoredVersion, toPlatform } from './platforms.ts';

/** A platform that an index lists, and whose manifest hermes does not hold. */
export interface UnheldEntry {
  readonly digest: Digest;
  readonly platform: Platform | null;
  /** The further platforms under which the index lists the same digest. */
  readonly otherPlatforms: readonly Platform[];
  /** `rejected` is the state of a stub for its digest, which passes to the manifest if that is ever stored. */
  readonly state: 'queued' | 'errored' | 'rejected';
  readonly reportId: null;
  /** The repository was asked, and does not have it. */
  readonly missing: boolean;
  /** Why what the repository gave is of no use. */
  readonly fault: string | null;
}

/** A version's unheld platforms, each digest once, with what a repository last said of them. */
export async function loadUnheldEntries(db: Db, place: Place, { standings }: StoredVersion): Promise<UnheldEntry[]> {
  const unheld = standings.filter(({ state, claimed }) => state === null && !isUnknownPlatform(claimed));
  if (unheld.length === 0) return [];
  const digests = [...new Set(unheld.map(({ digest }) => digest))];
  const { rows } = await sql<{ digest: Digest; asked: boolean; fault: string | null; rejected: boolean }>`
    select e.digest, f.digest is not null as asked, f.fault, exists (
      select from tags where repository = ${placeId(place)} and name = e.digest and stub_state = 'rejected') as rejected
    from unnest(${digests}::text[]) with ordinality e (digest, ordinal)
    left join entry_faults f on f.repository = ${placeId(place)} and f.digest = e.digest order by e.ordinal`.execute(
    db,
  );
  return rows.map(({ digest, asked, fault: noted, rejected }) => {
    // A repository that adopted the index has no note of this, and nobody may ask it for such a digest.
    const fault = isDigest(digest) ? noted : UNUSABLE_DIGEST;
    const [first, ...others] = unheld.filter((entry) => entry.digest === digest);
    return {
      digest,
      platform: first?.claimed ?? null,
      otherPlatforms: others.flatMap(({ claimed }) => claimed ?? []),
      state: rejected ? 'rejected' : fault === null ? 'queued' : 'errored',
      reportId: null,
      missing: asked && fault === null,
      fault,
    };
  });
}

/** Notes why a repository did not give some entries, with null for those that it lacks, and that it gave the others. */
export async function storeEntryFaults(
  tx: Db,
  repository: number,
  faults: ReadonlyMap<Digest, string | null>,
  given: readonly Digest[],
): Promise<void> {
  const digests = [...given, ...faults.keys()];
  await sql`delete from entry_faults where repository = ${repository} and digest = any(${digests})`.execute(tx);
  const rows = [...faults].map(([digest, fault]) => ({ repository, digest, fault: fault && storable(fault) }));
  if (rows.length > 0) await tx.insertInto('entry_faults').values(rows).execute();
}

export async function hasEntryFault(db: Db, place: Place, digest: Digest): Promise<boolean> {
  const { rows } = await sql`
    select from entry_faults where repository = ${placeId(place)} and digest = ${digest}`.execute(db);
  return rows.length > 0;
}

/** The latest index of a repository that lists a digest which hermes does not hold. */
export async function loadIndexAwaiting(
  db: Db,
  place: Place,
  digest: Digest,
): Promise<{ digest: Digest; bytes: Buffer } | null> {
  const { rows } = await sql<{ digest: Digest; bytes: Buffer }>`
    select root.digest, root.body as bytes from manifest_platforms e join manifests root on root.id = e.root
    join images i on i.manifest = e.root and i.repository = ${placeId(place)}
    where e.digest = ${digest} and e.manifest is null order by i.id desc limit 1`.execute(db);
  return rows[0] ?? null;
}

/** Links a repository's tags to the entries of their indexes that have been fetched since. */
export async function relinkTags(tx: Db, place: Place, digests: readonly Digest[]): Promise<void> {
  await sql`
    with listed as (
      select e.root, i.id as image from manifests m join manifest_platforms e on e.manifest = m.id
      join images i on i.manifest = m.id and i.repository = ${placeId(place)} where m.digest = any(${digests})
    )
    select link_tag_images(id) from (
      select distinct t.id from listed l join tags t on (t.manifest = l.root or t.candidate = l.root)
      where t.repository = ${placeId(place)} and not exists (select from tag_images where tag = t.id and image = l.image)
    ) stale`.execute(tx);
}

/** A platform under which an index of these repositories lists an image, although its config names another. */
export async function loadFalseLabel(
  db: Db,
  places: readonly Place[],
  { manifestId, declared }: StoredPlatform,
): Promise<Platform | undefined> {
  const { rows } = await sql<Place & { os: string; arch: string; variant: string | null }>`
    select distinct p.registry, p.repository, e.os, e.arch, e.variant
    from manifest_platforms e join manifests m on m.id = e.manifest join images i on i.manifest = e.root
    join places p on p.id = i.repository
    where e.manifest = ${manifestId} and machine_of(e.os, e.arch) <> machine_of(m.os, m.arch)`.execute(db);
  return rows
    .filter((row) => places.some((place) => samePlace(place, row)))
    .flatMap(({ os, arch, variant }) => toPlatform(os, arch, variant, null) ?? [])
    .find((claimed) => isMislabelled({ claimed, declared }));
}

/** The lazy-loading tables that the indexes of a repository, or of any, pair with an image; or the pairs of a table. */
export async function loadTablePairs(
  db: Db,
  place: Place | 'anywhere',
  { digest, manifestId }: StoredPlatform,
): Promise<{ image: StoredPlatform; table: StoredPlatform }[]> {
  // Few indexes list anything but images, and it takes Postgres longer to plan the next query than to answer this one.
  const beside = await sql`
    select from (select root from manifest_platforms where manifest = ${manifestId} offset 0) own,
      lateral (select manifest from manifest_platforms where root = own.root offset 0) e,
      lateral (select from manifests where id = e.manifest and os is null offset 0) leaf
    limit 1`.execute(db);
  if (beside.rows.length === 0) return [];
  const { rows } = await sql<Place & { digest: Digest }>`
    select distinct root.digest, p.registry, p.repository
    from manifest_platforms own join manifests root on root.id = own.root and root.state is null
    join images i on i.manifest = root.id and ${place === 'anywhere' ? sql`true` : sql`i.repository = ${placeId(place)}`}
    join places p on p.id = i.repository
    join manifest_platforms e on e.root = root.id join manifests leaf on leaf.id = e.manifest and leaf.os is null
    where own.manifest = ${manifestId}`.execute(db);
  const pairs = new Map<string, { image: StoredPlatform; table: StoredPlatform }>();
  for (const root of rows) {
    const platforms = (await loadVersion(db, root.digest))?.platforms ?? [];
    const seen = await loadDigestsSeenAt(
      db,
      root,
      platforms.map((each) => each.digest),
    );
    for (const table of platforms) {
      const image = platforms.find((each) => each.digest === table.tableOf);
      if (image === undefined || !seen.has(table.digest) || ![image.digest, table.digest].includes(digest)) continue;
      pairs.set(`${image.digest} ${table.digest}`, { image, table });
    }
  }
  return [...pairs.values()];
}
