import { type ImageName, isAtLeast, SEVERITIES, type Severity, type State, storable } from '@hermes/core';
import { type RawBuilder, sql } from 'kysely';
import { isDismissed } from '../demand/dismissals.ts';
import { requestsFor } from '../demand/requests.ts';
import { placeId } from '../images/places.ts';
import { IS_RUNNING } from '../running/fragments.ts';
import { likePattern } from '../search/like.ts';
import { NAMED_FLAGGED, NAMED_STATE, namedPlatforms } from '../search/named-platforms.ts';

/** Most requested (by people, and then by refused pulls), worst findings, most fixable findings, or longest waiting first. */
export const QUEUE_SORTS = ['requests', 'severity', 'fixable', 'age'] as const;
export type QueueSort = (typeof QUEUE_SORTS)[number];

export interface QueueFilter {
  /** Empty for all. */
  readonly states: readonly State[];
  /** Words that must each occur in the name or in a digest. In a name, `*` stands for any characters. */
  readonly search?: string;
  /** Only this name. Its digest may be a platform's. */
  readonly name?: ImageName;
  /** Whether dismissed images are listed. By default they are only if `states` is empty. */
  readonly dismissed?: 'only' | 'also' | undefined;
  /** Only approved images with new findings, the latest first; or with an expiry, the soonest first. */
  readonly only?: 'flagged' | 'expiring' | undefined;
  /** Only platforms with a finding of this severity or worse. */
  readonly severity?: Severity | undefined;
  /** By default `requests`, or the order of `only`. `requests` and `flagged` put running images first. */
  readonly sort?: QueueSort | undefined;
}

const countOf = (severity: Severity, kind: 'total' | 'fixable'): RawBuilder<number> =>
  sql`(summary #>> ${sql.lit(`{counts,${severity},${kind}}`)})::bigint`;
const sumOf = (severities: readonly Severity[], kind: 'total' | 'fixable'): RawBuilder<number> =>
  sql`(${sql.join(
    severities.map((severity) => countOf(severity, kind)),
    sql` + `,
  )})`;
const microseconds = (column: string): RawBuilder<number> =>
  sql`(extract(epoch from ${sql.ref(column)}) * 1000000)::bigint`;

/** How many findings in the column `summary` have a fix. */
export const FIXABLE: RawBuilder<number> = sumOf(SEVERITIES, 'fixable');

// What each order compares, the least first. No report is last.
const RANKS: Record<QueueSort | 'flagged' | 'expiring', RawBuilder<number>[]> = {
  requests: [sql`-running::integer`, sql`-requesters`],
  severity: SEVERITIES.toReversed().map((severity) => sql`coalesce(-${countOf(severity, 'total')}, 1)`),
  fixable: [sql`coalesce(-${FIXABLE}, 1)`],
  age: [microseconds('waiting_since')],
  flagged: [sql`-running::integer`, sql`-${microseconds('flagged_at')}`],
  expiring: [microseconds('expires_at')],
};

// The worst platform describes its name, so that a clean one cannot stand for one with findings, or for one not checked.
const WORST_FIRST = sql`${sql.join(SEVERITIES.toReversed().map((severity) => sql`coalesce(${countOf(severity, 'total')}, 0) desc`))},
  (state = 'errored' or summary->>'outcome' = 'not_assessed' or summary->>'endOfLife' = 'true') is not true`;

// Most platforms of an index are never scanned, since nobody runs them. They must not keep it in the queue for ever.
const MATTERS = sql`(state <> 'queued' or untouched or own_requests > 0 or is_requested or is_running or (pin is not null and exists (
  select from manifest_platforms e join manifests served on served.id = e.manifest
  where e.root = pin and served.state = 'approved'
    and (served.os, served.arch, served.variant) is not distinct from (x.os, x.arch, x.variant))))`;

const ONLY = { flagged: sql`flagged`, expiring: sql`state = 'approved' and expires_at is not null and fetched` };

// A name has the requests for its digest, under any tag. A tag also keeps those for what it named before, or for nothing yet.
const NAME_REQUESTS = sql`
  select sum(requests) as requests, max(requested_at) as requested_at from (
    select requests, requested_at from request_counts c where c.repository = l.repository and c.digest = l.digest
    union all
    select c.requests, c.requested_at from request_counts c
    where l.tag_id is not null and c.repository = l.repository and c.tag = l.tag and not exists (
      select from tags t left join manifests m on m.id in (t.manifest, t.candidate)
      where t.id = l.tag_id and c.digest in (m.digest, t.moved_to))
  ) counts`;

/** A query with a row for each name in the queue. Its column `rank` gives the order, and is never the same twice. */
export function queueEntries(filter: QueueFilter): RawBuilder<unknown> {
  const { states, name, search = '', only, severity, sort = only ?? 'requests' } = filter;
  const ranks = sql`array[${sql.join(RANKS[sort])}]::bigint[]`;
  const severe =
    severity &&
    sumOf(
      SEVERITIES.filter((each) => isAtLeast(each, severity)),
      'total',
    );
  const scope = name ? { repositories: sql`repository = ${placeId(name)}` } : { roots: rootsOf(filter) };
  const ofRow = [sql`l.repository`, sql`l.tag`, sql`l.digest`] as const;
  return sql`
    with platforms as (
      select n.key, n.repository, n.tag, n.tag_id, n.root, n.pinned, n.pin, coalesce(root.digest, n.digest) as digest, n.error,
        e.manifest, e.ordinal, m.os, m.arch, m.variant, ${NAMED_STATE} as state, ${NAMED_FLAGGED} as flagged, m.flagged_at,
        m.expires_at, m.scan_report, r.summary, own.id is not null as fetched,
        (select coalesce(sum(c.requests), 0) from request_counts c
          where e.manifest <> n.root and c.repository = n.repository and c.digest = m.digest) as own_requests,
        exists (select from review_requests q where q.repository = n.repository and q.reference = m.digest) as is_requested,
        ${IS_RUNNING} as is_running,
        greatest(m.updated_at, case when n.root is null or n.pin is not null then n.updated_at end,
          (select max(c.requested_at) from request_counts c
            where e.manifest <> n.root and c.repository = n.repository and c.digest = m.digest)) as active_at,
        coalesce(greatest(own.created_at, m.decided_at, case when m.expires_at <= now() then m.expires_at end),
          (select created_at from tags where id = n.tag_id), n.updated_at) as waiting_since,
        bool_and(coalesce(m.state, 'queued') = 'queued' or (n.root is not null and own.id is null)) over (partition by n.key) as untouched
      ${namedPlatforms(scope)} and ${searchCondition(search)} and ${name ? nameCondition(name) : sql`true`}
    ),
    leads as (
      select distinct on (key) key, repository, tag, tag_id, root, pinned, pin, digest, error, manifest, state, summary,
        max(flagged_at) filter (where flagged) over name as flagged_at,
        ${only === 'expiring' ? sql`min(expires_at) over name` : sql`expires_at`} as expires_at,
        sum(own_requests) over name as platform_requests, max(active_at) over name as active_at, count(*) over name as matching,
        min(waiting_since) over name as waiting_since, bool_or(is_running) over name as running
      from platforms x
      where ${states.length === 0 ? sql`true` : sql`state = any(${states})`} and ${only === undefined ? MATTERS : ONLY[only]}
        and ${severe ? sql`${severe} > 0` : sql`true`}
      window name as (partition by key)
      order by key, ${WORST_FIRST}, own_requests desc, scan_report is null, ordinal
    )
    select key, repository, tag, root, pinned, pin, digest, error, manifest, state, flagged_at, expires_at, matching, waiting_since,
      requesters, dismissed, running, total.requests, total.active_at, ${ranks} || array[-total.requests, -${microseconds('total.active_at')}, key] as rank
    from leads l, lateral (
      select (l.platform_requests + coalesce(requests, 0))::bigint as requests, greatest(l.active_at, requested_at) as active_at
      from (${NAME_REQUESTS}) named
    ) total, lateral (
      select (select count(distinct requested_by) ${requestsFor(...ofRow)}) as requesters,
        ${isDismissed(sql`state`, ...ofRow)} as dismissed offset 0
    ) demand
    where ${dismissedCondition(filter)}`;
}

function dismissedCondition({ states, dismissed }: QueueFilter): RawBuilder<unknown> {
  if (dismissed === 'only') return sql`dismissed`;
  return dismissed === 'also' || states.length === 0 ? sql`true` : sql`not dismissed`;
}

function nameCondition({ tag, digest }: ImageName): RawBuilder<unknown> {
  return sql`(${tag === null} or n.tag = ${tag})
    and (${digest === null} or coalesce(root.digest, n.digest) = any(digests_above(${digest})))`;
}

/** Most images are approved. Starting from the few that are not, by their partial indexes, spares a pass over them all. */
function rootsOf({ states, only }: QueueFilter): RawBuilder<unknown> | undefined {
  const conditions = {
    flagged: sql`m.flagged_at is not null`,
    expiring: sql`m.state = 'approved' and m.expires_at is not null`,
    unapproved: sql`(m.state <> 'approved' and m.state = any(${states})) or (m.state = 'approved' and m.expires_at <= now())`,
  };
  if (only === undefined && (states.length === 0 || states.includes('approved'))) return undefined;
  return sql`select e.root from manifests m join manifest_platforms e on e.manifest = m.id where ${conditions[only ?? 'unapproved']}
    union all select e.root from approval_holds h join manifest_platforms e on e.manifest = h.manifest`;
}

function searchCondition(search: string): RawBuilder<unknown> {
  const words = storable(search)
    .toLowerCase()
    .split(/[\s@]+/)
    .filter(Boolean)
    .slice(0, 8);
  const conditions = words.map((word) => {
    const inName = sql`lower((select registry || '/' || repository from places where id = n.repository) || coalesce(':' || n.tag, '')) like ${likePattern(`*${word}*`)}`;
    if (!/^(sha\d+:[0-9a-f]+|[0-9a-f]{8,})$/.test(word)) return inName;
    return sql`(${inName} or strpos(n.digest, ${word}) > 0 or n.root in (
      select e.root from manifest_platforms e join manifests root on root.id = e.root
      where strpos(e.digest || ' ' || root.digest, ${word}) > 0))`;
  });
  return conditions.length === 0 ? sql`true` : sql.join(conditions, sql` and `);
}
