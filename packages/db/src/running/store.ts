import { randomUUID } from 'node:crypto';
import { type Digest, type ImageName, storable } from '@hermes/core';
import { sql } from 'kysely';
import type { Db } from '../database.ts';

/** A container or an image volume of a pod. The migration says what each field means. */
export interface PodContainer {
  readonly container: string;
  readonly namespace: string;
  readonly workloadKind: string;
  readonly workload: string;
  readonly node: { readonly os: string; readonly arch: string } | null;
  readonly image: string;
  readonly name: ImageName | null;
  readonly started: boolean;
  readonly digest: Digest | null;
  readonly isImageId: boolean;
}

export interface PodChanges {
  /** These are all the cluster's pods. */
  readonly complete: boolean;
  /** By the pod's uid. One that has gone has no containers. */
  readonly pods: ReadonlyMap<string, readonly PodContainer[]>;
  /** The API server has been heard from since the last write. */
  readonly synced: boolean;
}

const LEASED_UNTIL = sql`clock_timestamp() + interval '30 seconds'`;
const ROWS_AT_ONCE = 2000;

/** Makes the caller a cluster's watcher, and gives the lease. Null while it has another. */
export async function claimCluster(db: Db, cluster: string): Promise<string | null> {
  const { rows } = await sql<{ lease: string }>`
    insert into clusters (name, lease, leased_until)
      -- Reading first spares a wait for the watcher's transaction.
      select ${cluster}, ${randomUUID()}, ${LEASED_UNTIL} where not exists (select from clusters where name = ${cluster} and leased_until > now())
    on conflict (name) do update set lease = excluded.lease, leased_until = excluded.leased_until where clusters.leased_until <= now()
    returning lease`.execute(db);
  return rows[0]?.lease ?? null;
}

/** Stores changes, and gives the next lease. Null, with nothing stored, if the lease was lost. */
export function storePodChanges(
  db: Db,
  cluster: string,
  lease: string,
  { complete, pods, synced }: PodChanges,
): Promise<string | null> {
  return db.transaction().execute(async (tx) => {
    const held = await sql`select from clusters where name = ${cluster} and lease = ${lease} for no key update`.execute(
      tx,
    );
    if (held.rows.length === 0) return null;
    if (complete || pods.size > 0) {
      const replaced = complete ? sql`true` : sql`pod = any(${[...pods.keys()]})`;
      await sql`delete from running_containers where cluster = ${cluster} and ${replaced}`.execute(tx);
    }
    const all = [...pods].flatMap(([pod, containers]) => containers.map((container) => ({ pod, container })));
    for (let start = 0; start < all.length; start += ROWS_AT_ONCE) {
      const rows = all.slice(start, start + ROWS_AT_ONCE).map(({ pod, container }) => toRow(cluster, pod, container));
      await sql`insert into running_containers select * from json_populate_recordset(null::running_containers, ${JSON.stringify(rows)})
        on conflict do nothing`.execute(tx);
    }
    const next = randomUUID();
    await sql`
      update clusters set lease = ${next}, leased_until = ${LEASED_UNTIL} ${synced ? sql`, synced_at = now(), error = null` : sql``}
      where name = ${cluster}`.execute(tx);
    return next;
  });
}

/** Lets another watcher take over at once. What is stored stays, as the last that was known. */
export async function releaseCluster(db: Db, cluster: string, lease: string, error: string | null): Promise<void> {
  await sql`
    update clusters set lease = null, leased_until = now(), error = coalesce(${error && storable(error)}, error)
    where name = ${cluster} and lease = ${lease}`.execute(db);
}

/** False if there is no such cluster. One that is still watched comes back. */
export async function forgetCluster(db: Db, cluster: string): Promise<boolean> {
  return (await sql`delete from clusters where name = ${storable(cluster)} returning 1`.execute(db)).rows.length > 0;
}

function toRow(cluster: string, pod: string, { name, node, workloadKind, isImageId, ...rest }: PodContainer): object {
  const parts = name && {
    registry: name.registry,
    repository: name.repository,
    tag: name.tag,
    named_digest: name.digest,
  };
  return { cluster, pod, ...rest, ...node, ...parts, workload_kind: workloadKind, is_image_id: isImageId };
}
