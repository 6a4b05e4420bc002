import type { Digest, ImageName } from '@hermes/core';
import { type RawBuilder, sql } from 'kysely';
import type { Db } from '../database.ts';
import { ENTRY_COLUMNS, type EntryRow, textOfEntry } from './chain.ts';

/** An entry with all that its hash covers. */
export interface LedgerEntry {
  readonly position: number;
  readonly hash: string;
  /** The hash of the entry before it, or nothing for the first. */
  readonly previous: string;
  readonly text: string;
}

async function loadEntries(db: Db, condition: RawBuilder<unknown>): Promise<LedgerEntry[]> {
  const { rows } = await sql<EntryRow & { previous: string | null }>`
    select ${ENTRY_COLUMNS}, (select hash from ledger where position = l.position - 1) as previous
    from ledger l left join lateral (select * from events where id = l.event offset 0) e on true
    where ${condition} order by l.position`.execute(db);
  return rows.map((row) => ({
    position: row.position,
    hash: row.hash,
    previous: row.previous ?? '',
    text: textOfEntry(row),
  }));
}

export function loadLedgerEntries(db: Db, after: number, last: number): Promise<LedgerEntry[]> {
  return loadEntries(db, sql`l.position > ${after} and l.position <= ${last}`);
}

/** The events about these digests, with their positions. The offset keeps the planner from reading all of the ledger. */
function eventsAbout(digests: readonly Digest[]): RawBuilder<unknown> {
  return sql`(
    select id, event_type, details, (select position from ledger where event = events.id) from events
    where details ->> 'digest' = any(${digests}) and (source <> 'api' or event_type = 'pin') offset 0) found`;
}

/** The latest approval of each of these platforms' manifests. */
export function loadApprovalEntries(db: Db, digests: readonly Digest[]): Promise<LedgerEntry[]> {
  return loadEntries(
    db,
    sql`l.position = any(array(select max(position) from ${eventsAbout(digests)}
      where found.event_type = 'approve' group by found.details ->> 'digest'))`,
  );
}

/**
 * The last entry that pinned the name's tag to a digest, and the one that moved it on, if any. A name with no tag stands
 * for each tag of its repository.
 */
export function loadPinEntries(
  db: Db,
  { registry, repository, tag }: ImageName,
  digest: Digest,
): Promise<LedgerEntry[]> {
  const place = JSON.stringify({ registry, repository, tag: tag ?? undefined });
  return loadEntries(
    db,
    sql`l.position = any(array(select unnest(array[pin.position, next.position]) from (
        select distinct on (details ->> 'tag') * from ${eventsAbout([digest])}
        where event_type = 'pin' and details @> ${place}::jsonb order by details ->> 'tag', position desc
      ) pin left join lateral (
        select min((select position from ledger where event = e.id)) as position from events e
        where e.details ->> 'repository' = ${repository} and e.event_type = 'pin' and e.id > pin.id
          and e.details @> jsonb_build_object('registry', ${registry}::text, 'tag', pin.details ->> 'tag')
      ) next on true))`,
  );
}

/** The bytes of those of these manifests that hermes holds and that are indexes. */
export async function loadIndexBodies(db: Db, digests: readonly Digest[]): Promise<{ digest: Digest; body: Buffer }[]> {
  const { rows } = await sql<{ digest: Digest; body: Buffer }>`
    select digest, body from manifests where digest = any(${digests}) and state is null order by digest`.execute(db);
  return rows;
}
