import { type Digest, type ImageName, isDigest } from '@hermes/core';
import { type RawBuilder, sql } from 'kysely';
import type { Db } from '../database.ts';
import { counted } from './counted.ts';
import type { Page, Paged } from './page.ts';

/** What one address was served of an image. */
export interface Puller {
  readonly address: string | null;
  /** A gateway in audit mode served these, whatever the image's state. */
  readonly audit: boolean;
  /** Manifest requests. One pull of a multi-platform tag makes several. */
  readonly count: number;
  readonly firstAt: Date;
  readonly lastAt: Date;
  /** The client of its latest request. */
  readonly userAgent: string | null;
}

// Audit mode serves the image, and records what enforcing would have answered.
export const SERVED_IN_AUDIT = sql`event_type in ('validate_pending', 'validate_rejected', 'validate_voided') and details->'audit' = 'true'`;

/** The digests that audit mode served under a name although they were not approved. hermes may never have fetched them. */
export async function loadAuditedDigests(db: Db, { registry, repository, tag, digest }: ImageName): Promise<Digest[]> {
  const matches = sql`details->>'repository' = ${repository} and details->>'registry' = ${registry} and ${SERVED_IN_AUDIT}
    and ${digest === null ? sql`details->>'tag' = ${tag}` : sql`details->>'digest' = ${digest}`}`;
  const { rows } = await sql<{ digest: string | null }>`
    select details->>'digest' as digest from (
      select details, created_at as at from events where ${matches}
      union all select details, last_at from pull_subjects where ${matches}
    ) served group by 1 order by max(at) desc`.execute(db);
  return rows.map((row) => row.digest ?? '').filter(isDigest);
}

/** The rows that say that one of `related` or `digests` was served. Both tables have the columns for that. */
function served(table: 'events' | 'pull_subjects', columns: RawBuilder<unknown>): RawBuilder<unknown> {
  return sql`
    select ${columns} from ${sql.table(table)}
    where image_id = any(array(select id from images where manifest in (select id from related)))
      and (event_type in ('validate_approved', 'validate_adopted') or ${SERVED_IN_AUDIT})
    union all
    -- What was served before hermes fetched it has no image. The counts say in which repositories to look.
    select ${columns} from ${sql.table(table)}
    where details->>'repository' = any(array(
        select path from repositories where id in (
          select repository from request_counts where digest in (table digests)
          union select repository from images where manifest in (table related))))
      and ${SERVED_IN_AUDIT} and image_id is null and details->>'digest' in (table digests)`;
}

/** Who was served a platform or an index above it (for an index: it or its platforms), in any repository, the latest first. */
export function loadPulls(db: Db, digest: Digest, page: Page): Promise<Paged<Puller>> {
  const audit = sql`details->'audit' is not null as audit`;
  const client = sql`details->>'client_ip' as address, details->>'user_agent' as agent`;
  return counted<Puller>(page, (limit, offset) =>
    sql<Puller & { total: number }>`
      with asked as (select id from manifests where digest = ${digest}),
      related as (
        select root as id from manifest_platforms where manifest = (select id from asked)
        union select manifest from manifest_platforms where root = (select id from asked)
        union select id from asked
      ),
      digests as (select digest from manifests where id in (select id from related) union select ${digest}),
      loose as (
        select address, agent, audit, sum(count) as count, min(created_at) as first_at, max(created_at) as last_at
        from (${served('events', sql`${client}, ${audit}, count, created_at`)}) e group by 1, 2, 3
      ),
      packed as (
        select t.client, s.audit, sum(t.count) as count, min(t.first_at) as first_at, max(t.last_at) as last_at
        from (${served('pull_subjects', sql`id, ${audit}`)}) s,
          lateral (select * from pull_totals where subject = s.id offset 0) t
        group by 1, 2
      )
      select address, audit, sum(count)::bigint as count, min(first_at) as "firstAt", max(last_at) as "lastAt",
        (array_agg(agent order by last_at desc, agent))[1] as "userAgent", count(*) over () as total
      from (
        table loose
        union all select ${client}, audit, count, first_at, packed.last_at from packed join pull_clients c on c.id = packed.client
      ) pulls
      group by 1, 2 order by "lastAt" desc, address, audit limit ${limit} offset ${offset}`.execute(db),
  );
}
