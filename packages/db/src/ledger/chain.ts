import { createHash } from 'node:crypto';
import { type JsonObject, LEDGER_EVENT_TYPES, objectOf } from '@hermes/core';
import { type RawBuilder, sql } from 'kysely';
import type { Db } from '../database.ts';
import { inPages } from './pages.ts';
import type { Report } from './problem.ts';

export interface Entry {
  readonly position: number;
  readonly hash: string;
  /** Null if its event is gone. */
  readonly type: string | null;
  readonly actor: string | null;
  readonly details: JsonObject;
}

export interface EntryRow extends Omit<Entry, 'details'> {
  readonly event: number;
  readonly source: string;
  readonly image: number | null;
  readonly microseconds: string | null;
  readonly details: string | null;
}

/** An `EntryRow`, from `ledger l` and `events e`. */
export const ENTRY_COLUMNS: RawBuilder<unknown> = sql`
  l.position, l.hash, l.event, e.event_type as type, e.source, e.actor, e.image_id as image, e.details::text,
  round(extract(epoch from e.created_at) * 1000000)::text as microseconds`;

/** Each entry in order, checked against the stored hash before it, so that one fault is not reported for all that follow. */
export async function* walkChain(tx: Db, report: Report): AsyncGenerator<Entry> {
  const rows = sql<EntryRow>`select ${ENTRY_COLUMNS} from ledger l left join events e on e.id = l.event order by l.position`;
  let previous = { position: 0, hash: '', event: 0 };
  for await (const row of inPages(tx, rows)) {
    const { position, event } = row;
    const expected = previous.position + 1;
    if (position > expected) {
      const gone = position === expected + 1 ? `entry ${expected} is` : `entries ${expected} to ${position - 1} are`;
      report('dropped', `${gone} missing from the chain`);
    }
    if (row.type === null) report('dropped', `the event of entry ${position} (event ${event}) is missing`);
    else if (position <= expected && hashOfEntry(previous.hash, textOfEntry(row)) !== row.hash) {
      if (event < previous.event) report('reordered', `entry ${position} (event ${event}) follows a later event`);
      else report('edited', `entry ${position} (event ${event}) does not match its hash: it was edited or moved`);
    }
    previous = row;
    yield { ...row, details: objectOf(JSON.parse(row.details ?? '{}')) };
  }
}

export function textOfEntry(row: EntryRow): string {
  const fields = [row.event, row.type, row.source, row.actor, row.image].map((field) => JSON.stringify(field));
  return `[${[...fields, row.microseconds, row.details].join(', ')}]`;
}

/** The trigger's sum, done again here: whoever can edit the log can also replace the database's functions. */
export function hashOfEntry(previous: string, text: string): string {
  return createHash('sha256').update(previous).update(text).digest('hex');
}

export async function findUnchained(tx: Db, report: Report): Promise<void> {
  const rows = sql<{ id: number; type: string }>`
    select id, event_type as type from events e
    where event_type = any(${LEDGER_EVENT_TYPES}) and not exists (select from ledger where event = e.id) order by id`;
  for await (const { id, type } of inPages(tx, rows))
    report('unchained', `event ${id} (${type}) has no entry in the chain`);
}
