import { sql } from 'kysely';
import type { Db } from '../database.ts';
import type { Header } from './backup-file.ts';

export interface Withdrawal {
  readonly type: 'reject' | 'rescind';
  readonly registry: string | null;
  readonly repository: string | null;
  readonly tag: string | null;
  readonly digest: string | null;
}

/** What a restore would replace. */
export interface Losses {
  /** It holds nothing that anyone has asked for or decided. */
  readonly unused: boolean;
  /** The verdicts and pins that the backup lacks. */
  readonly entries: number;
  /** Those of them that took something out of service. */
  readonly withdrawals: readonly Withdrawal[];
}

/** Those among the events `lost`. */
const WITHDRAWALS = sql`(
  select coalesce(json_agg(json_build_object('type', event_type, 'registry', details ->> 'registry',
    'repository', details ->> 'repository', 'tag', details ->> 'tag', 'digest', details ->> 'digest') order by id), '[]')
  from lost where event_type in ('reject', 'rescind') and not details ? 'expired')`;

/** What can be told from a backup's header, before it is loaded. */
export async function loadLosses(db: Db, { head, created_at }: Header): Promise<Losses> {
  const { rows } = await sql<Losses>`
    with known as (select position from ledger where hash = ${head}),
    lost as (
      select e.* from ledger l join events e on e.id = l.event
      -- With a backup whose head is not in this chain, only the time can tell.
      where coalesce(l.position > (table known), ${head}::text is null or e.created_at > ${created_at}::timestamptz)
    )
    select not exists (select from repositories union all select from manifests union all select from ledger) as unused,
      (select count(*) from lost) as entries,
      ${WITHDRAWALS} as withdrawals`.execute(db);
  return rows[0] as Losses;
}

/** Exactly the withdrawals that the backup in the schema `draft` lacks. The live tables must be locked. */
export async function loadUndone(tx: Db, draft: string): Promise<readonly Withdrawal[]> {
  const { rows } = await sql<Pick<Losses, 'withdrawals'>>`
    with lost as (
      select e.* from ledger l join events e on e.id = l.event
      where not exists (select from ${sql.id(draft, 'ledger')} kept where kept.hash = l.hash)
    )
    select ${WITHDRAWALS} as withdrawals`.execute(tx);
  return rows[0]?.withdrawals ?? [];
}
