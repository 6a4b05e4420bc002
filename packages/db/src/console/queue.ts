import {
  type Digest,
  type FormerPin,
  type Place,
  type Platform,
  type ReportSummary,
  type State,
  UsageError,
} from '@hermes/core';
import { type RawBuilder, sql } from 'kysely';
import type { Db } from '../database.ts';
import { withFormerPins } from '../images/former-pins.ts';
import { counted } from '../search/counted.ts';
import { DECLARED_PLATFORM, STATE_NOW } from '../search/fragments.ts';
import type { Page, Paged } from '../search/page.ts';
import { FIXABLE, type QueueFilter, queueEntries } from './queue-entries.ts';

export { QUEUE_SORTS, type QueueFilter, type QueueSort } from './queue-entries.ts';

/** What a moved tag still serves. */
export interface QueuePin {
  readonly root: Digest;
  /** Of the pin's manifest for the row's platform. These are null if it has none. */
  readonly digest: Digest | null;
  readonly state: State | null;
  readonly reportId: number | null;
  readonly summary: ReportSummary | null;
}

/** A name and what it resolves to, described by the platform with the worst findings among those that match. */
export interface QueueRow extends Place {
  readonly tag: string | null;
  /** Null while it has a tag, and if it never had one. */
  readonly formerPin: FormerPin | null;
  /** The manifest or index. Null for the stub of a tag. */
  readonly root: Digest | null;
  readonly pinned: boolean;
  /** It waits to replace the tag's pin. */
  readonly candidate: boolean;
  /** Refused requests, for it and for its platforms that match. */
  readonly requests: number;
  /** How many people have an open request for it. */
  readonly requesters: number;
  readonly dismissed: boolean;
  /** A cluster runs one of its platforms that match. */
  readonly running: boolean;
  /** When it was last refused or changed. */
  readonly activeAt: Date;
  /** How many of its platforms match. */
  readonly matching: number;
  /** The platform's manifest. Null for a stub. */
  readonly digest: Digest | null;
  readonly platform: Platform | null;
  readonly state: State;
  readonly summary: ReportSummary | null;
  readonly error: string | null;
  readonly breakGlass: boolean;
  readonly flaggedAt: Date | null;
  readonly expiresAt: Date | null;
  readonly decidedBy: string | null;
  readonly reportId: number | null;
  /** How many of its findings have a fix. Null with no report. */
  readonly fixable: number | null;
  /** Who has voted for one of its platforms, which awaits more votes. */
  readonly voters: readonly string[];
  /** Null unless it is a candidate. */
  readonly pin: QueuePin | null;
  /** When it came to this repository, or last had a verdict. */
  readonly waitingSince: Date;
  /** Its place in this order, for `loadNextInQueue`. It is safe in a URL. */
  readonly cursor: string;
}

const PIN = sql`
  select json_build_object('root', pinned.digest, 'digest', same.digest, 'state', same.state, 'reportId', same.scan_report,
    'summary', (select summary from reports where id = same.scan_report))
  from manifests pinned left join lateral (
    select m.digest, ${STATE_NOW} as state, m.scan_report from manifest_platforms e join manifests m on m.id = e.manifest
    where e.root = pinned.id and page.manifest is not null and (m.os, m.arch, m.variant) is not distinct from (lead.os, lead.arch, lead.variant)
    order by m.os_version is distinct from lead.os_version, m.state <> 'approved', e.ordinal limit 1
  ) same on true
  where pinned.id = page.pin`;

/** The images that the filter lets through, in its order. */
export function loadQueue(db: Db, filter: QueueFilter, page: Page): Promise<Paged<QueueRow>> {
  return loadRows(db, filter, sql`true`, page);
}

/**
 * The row after the one that had this cursor, under the same filter, or null at the end. That row need not be in the queue
 * any more, and is never given again, though a verdict on one of its platforms may have moved it down.
 */
export async function loadNextInQueue(db: Db, filter: QueueFilter, cursor: string): Promise<QueueRow | null> {
  if (!/^-?\d{1,18}(_-?\d{1,18}){3,7}$/.test(cursor)) throw new UsageError('that is not a position in the queue');
  const rank = cursor.split('_');
  const after = sql`rank > ${rank}::bigint[] and key <> ${rank.at(-1)}::bigint`;
  return (await loadRows(db, filter, after, { limit: 1 })).rows[0] ?? null;
}

async function loadRows(
  db: Db,
  filter: QueueFilter,
  condition: RawBuilder<unknown>,
  page: Page,
): Promise<Paged<QueueRow>> {
  type Row = Omit<QueueRow, 'formerPin'>;
  const found = await counted<Row>(page, (limit, offset) =>
    sql<Row & { total: number }>`
      with page as (
        select *, count(*) over () as total from (${queueEntries(filter)}) entries
        where ${condition} order by rank limit ${limit} offset ${offset}
      )
      select p.registry, p.repository, page.tag, page.digest as root, page.pinned, page.pin is not null as candidate,
        page.requests, page.requesters, page.dismissed, page.running, page.active_at as "activeAt", page.matching, m.digest, ${DECLARED_PLATFORM} as platform, page.state,
        r.summary, coalesce(m.error, page.error) as error, coalesce(m.break_glass, false) as "breakGlass",
        page.flagged_at as "flaggedAt", page.expires_at as "expiresAt", m.decided_by as "decidedBy", r.id as "reportId",
        ${FIXABLE} as fixable, (${PIN}) as pin, page.waiting_since as "waitingSince", array_to_string(page.rank, '_') as cursor,
        array(select distinct v.actor from manifest_platforms e join open_votes v on v.manifest = e.manifest
          where e.root = page.root order by 1) as voters, page.total
      from page join places p on p.id = page.repository
      left join manifests m on m.id = page.manifest
      left join reports r on r.id = m.scan_report,
      lateral (select m.os, m.arch, m.variant, m.os_version) lead
      order by page.rank`.execute(db),
  );
  return { ...found, rows: await withFormerPins(db, found.rows, ({ tag, root }) => (tag === null ? root : null)) };
}
