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
    select event_type, details, (select position from ledger where event = events.id) from events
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

/** The entries of the pins that lead to a digest now: of the name's tag, or with none, of any in its repository. */
export function loadPinEntries(
  db: Db,
  { registry, repository, tag }: ImageName,
  digest: Digest,
): Promise<LedgerEntry[]> {
  return loadEntries(
    db,
    sql`l.position = any(array(select max(position) from ${eventsAbout([digest])}
      join places p on p.registry = ${registry} and p.repository = ${repository}
      join tags t on t.repository = p.id and t.name = found.details ->> 'tag' and t.pinned
        and t.manifest = (select id from manifests where digest = ${digest})
      where found.event_type = 'pin' and t.name = coalesce(${tag}, t.name)
        and found.details @> jsonb_build_object('registry', p.registry, 'repository', p.repository)
      group by t.name))`,
  );
}

/** The bytes of those of these manifests that hermes holds and that are indexes. */
export async function loadIndexBodies(db: Db, digests: readonly Digest[]): Promise<{ digest: Digest; body: Buffer }[]> {
  const { rows } = await sql<{ digest: Digest; body: Buffer }>`
    select digest, body from manifests where digest = any(${digests}) and state is null order by digest`.execute(db);
  return rows;
}
