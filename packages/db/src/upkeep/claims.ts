import { type Digest, type ImageName, imageAt, type Place } from '@hermes/core';
import { type RawBuilder, sql } from 'kysely';
import type { Db } from '../database.ts';
import { PRIORITY } from '../jobs/kinds.ts';
import { ago } from './fragments.ts';

// Each of these marks what it returns, so that of several workers one gets it. None waits for a reviewer's lock.

/**
 * The images whose rescan is wanted, and then the approved ones that are longest overdue for one: as many as bring the
 * rescans in the queue up to `most`.
 */
export async function claimRescans(tx: Db, interval: number, most: number): Promise<Digest[]> {
  const lastCheck = sql`greatest(rechecked_at, scanned_at, created_at)`;
  const claim = async (which: RawBuilder<unknown>, room: number): Promise<Digest[]> => {
    const { rows } = await sql<{ digest: Digest }>`
      update manifests set rechecked_at = now(), rescan_wanted = false where id = any(array(
        select id from manifests where ${which}
        limit (select greatest(0, ${room} - count(*)) from pgboss.job
          where name = 'scan' and state < 'active' and not blocked and priority = ${PRIORITY.rescan} and start_after <= now())
        for no key update skip locked))
      returning digest`.execute(tx);
    return rows.map((row) => row.digest);
  };
  const wanted = await claim(sql`rescan_wanted`, most);
  const overdue = sql`state = 'approved' and not idle and ${lastCheck} <= ${ago(interval)} order by ${lastCheck}`;
  return [...wanted, ...(await claim(overdue, most - wanted.length))];
}

/** The approved platforms of a manifest or index whose turn it is to be looked for upstream. */
export async function claimVerification(db: Db, root: Digest, interval: number): Promise<Digest[]> {
  const { rows } = await sql<{ digest: Digest }>`
    update manifests set verified_at = now() where id = any(array(
      select id from manifests where state = 'approved' and verified_at <= ${ago(interval)}
        and id in (select e.manifest from manifests root join manifest_platforms e on e.root = root.id where root.digest = ${root})
      for no key update skip locked))
    returning digest`.execute(db);
  return rows.map((row) => row.digest);
}

/** Voided images that clients have asked for since hermes last looked for them. */
export async function claimWantedVoided(tx: Db, interval: number, most: number): Promise<Digest[]> {
  const { rows } = await sql<{ digest: Digest }>`
    update manifests set verified_at = now() where id = any(array(
      select id from manifests m where state = 'voided' and verified_at <= ${ago(interval)} and exists (
        select from manifest_platforms e join manifests root on root.id = e.root join images i on i.manifest = e.root
        join request_counts asked on asked.digest = root.digest and asked.repository = i.repository
        where e.manifest = m.id and asked.requested_at > m.verified_at)
      limit ${most} for no key update skip locked))
    returning digest`.execute(tx);
  return rows.map((row) => row.digest);
}

export interface UnresolvedOptions {
  /** Whether stubs count, or only rejected ones and tags that have moved. */
  readonly stubs: boolean;
  /** How long a name is left to the job that was sent for it. */
  readonly grace: number;
  /** How long a stub that failed is left alone, however often it is asked for. */
  readonly interval: number;
  readonly most: number;
}

// A rejected stub may never resolve, so it is tried less often as it ages, down to once in this many intervals.
const MAX_REJECTED_INTERVALS = 12;

/**
 * Names that still have to be fetched, each at most once in an interval, and rejected stubs whose turn has come.
 * `queued` says that it has a job already.
 */
export async function claimUnresolved(
  tx: Db,
  options: UnresolvedOptions,
): Promise<{ name: ImageName; queued: boolean }[]> {
  const lastSweep = sql`coalesce(swept_at, '-infinity')`;
  const moved = sql`moved_to is not null and ${lastSweep} < checked_at`;
  const wanted = sql`(${moved}) or stub_state = 'queued'
    or (stub_state = 'errored' and requested_at > checked_at and checked_at <= ${ago(options.interval)})`;
  // A new image in its repository shows that the registry answers again, and may be the rejected one under another tag.
  const rejected = sql`stub_state = 'rejected' and ${lastSweep} <= ${ago(options.grace)} and (
    ${lastSweep} <= greatest(now() - (now() - decided_at) / 4, ${ago(MAX_REJECTED_INTERVALS * options.interval)})
    or exists (select from images i where i.repository = tags.repository and i.created_at > swept_at))`;
  const claim = async (condition: RawBuilder<unknown>, most: number): Promise<UnresolvedRow[]> => {
    const { rows } = await sql<UnresolvedRow>`
      update tags t set swept_at = now() from places p where p.id = t.repository and t.id = any(array(
        select id from tags where ${condition} order by ${lastSweep} limit ${most} for no key update skip locked))
      returning p.registry, p.repository, t.name, exists (
        select from pgboss.job j where j.name = 'resolve' and j.state < 'active'
          and j.singleton_key = p.registry || '/' || p.repository || case when t.name like '%:%' then '@' else ':' end || t.name
      ) as queued`.execute(tx);
    return rows;
  };
  const first = await claim(rejected, options.most);
  const rest = await claim(
    sql`(${options.stubs ? wanted : moved}) and ${lastSweep} <= ${ago(options.interval)} and checked_at <= ${ago(options.grace)}`,
    options.most - first.length,
  );
  return [...first, ...rest].map((row) => ({ name: imageAt(row, row.name), queued: row.queued }));
}

interface UnresolvedRow extends Place {
  readonly name: string;
  readonly queued: boolean;
}
