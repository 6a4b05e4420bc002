import type { Digest, ImageName, RunningPlatform } from '@hermes/core';
import { sql } from 'kysely';
import type { Db } from '../database.ts';
import { toPlatform } from '../images/platforms.ts';
import type { PodContainer } from './store.ts';

export interface Cluster {
  readonly name: string;
  /** Null until its pods have been listed. */
  readonly syncedAt: Date | null;
  /** Its watcher has failed, or has gone with none to take over, or its pods have not been confirmed for two minutes. */
  readonly stale: boolean;
  readonly error: string | null;
}

/** One container of a workload, in all those of its pods that run the same. */
export interface ContainerGroup extends PodContainer {
  readonly cluster: string;
  readonly pods: number;
  /** What its tag is pinned to in hermes. */
  readonly pin: Digest | null;
}

/** What hermes knows of a digest that a node reported. */
export interface KnownContent {
  readonly kind: 'manifest' | 'config';
  /** The platforms of a manifest or an index, or those that have the config. */
  readonly platforms: readonly RunningPlatform[];
}

export async function loadClusters(db: Db): Promise<Cluster[]> {
  const { rows } = await sql<Cluster>`
    select name, synced_at as "syncedAt", error, error is not null or leased_until < now() - interval '5 seconds'
      or coalesce(synced_at < now() - interval '2 minutes', true) as stale
    from clusters order by name`.execute(db);
  return rows;
}

/**
 * With `digests`, it leaves out most containers that cannot be running one of those manifests. With `totals`, there are far
 * fewer groups, whose namespace, workload and container are empty.
 */
export async function loadContainerGroups(
  db: Db,
  { digests, totals = false }: { digests: readonly Digest[] | null; totals?: boolean },
): Promise<ContainerGroup[]> {
  const owner = totals
    ? sql`'' as namespace, '' as workload, '' as "workloadKind", '' as container`
    : sql`namespace, workload, workload_kind as "workloadKind", container`;
  const related = sql`
    select unnest(${digests}::text[])
    union select root.digest from manifests m join manifest_platforms e on e.manifest = m.id join manifests root on root.id = e.root
      where m.digest = any(${digests})
    union select b.digest from manifests m join manifest_blobs used on used.manifest = m.id and used.role = 'config'
      join blobs b on b.id = used.blob where m.digest = any(${digests})`;
  type Row = Omit<ContainerGroup, 'name' | 'node'> & {
    [Part in keyof Omit<ImageName, 'digest'> | 'os' | 'arch']: string | null;
  } & { named: Digest | null };
  const { rows } = await sql<Row>`
    select c.*, (select m.digest from places p join tags t on t.repository = p.id join manifests m on m.id = t.manifest
      where p.registry = c.registry and p.repository = c.repository and t.name = c.tag and t.pinned) as pin
    from (
      select cluster, ${owner}, image, registry, repository, tag,
        named_digest as named, os, arch, started, digest, is_image_id as "isImageId", count(*) as pods
      from running_containers where ${digests === null ? sql`true` : sql`digest = any(array(${related})) or digest is null`}
      group by 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15
    ) c order by cluster, namespace, workload, "workloadKind", container, image, started desc, digest, os, arch`.execute(
    db,
  );
  return rows.map(({ registry, repository, tag, named, os, arch, ...row }) => ({
    ...row,
    name: registry === null || repository === null ? null : { registry, repository, tag, digest: named },
    node: os === null || arch === null ? null : { os, arch },
  }));
}

type Four = [string | null, string | null, string | null, string | null];

interface ContentRow extends Omit<RunningPlatform, 'declared' | 'claimed'> {
  asked: Digest;
  kind: KnownContent['kind'];
  declared: Four;
  claimed: Four;
}

/** By the digest alone: the repository that a node gives beside it may be any in which it has seen the content. */
export async function loadKnownContent(db: Db, digests: readonly Digest[]): Promise<Map<Digest, KnownContent>> {
  const { rows } = await sql<ContentRow>`
    select found.asked, found.kind, found.digest, coalesce(m.state, found.state) as state, m.expires_at as "expiresAt", null as reason,
      false as exposed, coalesce(m.withheld, false) as withheld, m.flagged_at is not null as flagged,
      array[m.os, m.arch, m.variant, m.os_version] as declared, coalesce(found.claimed, '{null,null,null,null}') as claimed
    from (
      select root.digest as asked, 'manifest' as kind, e.digest, e.manifest, null::text as state, e.ordinal,
        array[e.os, e.arch, e.variant, e.os_version] as claimed
      from manifests root join manifest_platforms e on e.root = root.id where root.digest = any(${digests})
      union all
      select b.digest, 'config', own.digest, own.id, null, 0, null from blobs b
      join manifest_blobs used on used.blob = b.id and used.role = 'config' join manifests own on own.id = used.manifest
      where b.digest = any(${digests})
      union all
      -- A digest that was rejected before anyone fetched it.
      select distinct name, 'manifest', name, null::bigint, 'rejected', 0, null::text[] from tags
      where stub_state = 'rejected' and name = any(${digests})
    ) found left join manifests m on m.id = found.manifest order by found.ordinal`.execute(db);
  const known = new Map<Digest, KnownContent & { platforms: RunningPlatform[] }>();
  for (const { asked, kind, declared, claimed, ...row } of rows) {
    const content = known.get(asked) ?? { kind, platforms: [] };
    content.platforms.push({ ...row, declared: toPlatform(...declared), claimed: toPlatform(...claimed) });
    known.set(asked, content);
  }
  return known;
}
