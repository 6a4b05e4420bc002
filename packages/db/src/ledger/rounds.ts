import { type JsonObject, storable } from '@hermes/core';
import { sql } from 'kysely';
import type { Db } from '../database.ts';

/** A worker that dies in a round holds up the others for this long. It outlasts every time-out of a round. */
const LEASE = sql`interval '1 minute'`;

/** Whether this worker is the one to do the round that is due. `interval` is in milliseconds. */
export async function claimLedgerRound(db: Db, origin: string, interval: number): Promise<boolean> {
  // A start in the future, as after a clock was set back, would stop all rounds with no alarm.
  const isAhead = sql`r.started_at > now() + ${LEASE}`;
  const isDue = sql`(r.started_at <= now() - ${interval} * interval '1 ms' or ${isAhead})`;
  const { rows } = await sql`
    insert into ledger_rounds as r select ${origin}, now()
    where not exists (select from ledger_rounds r where origin = ${origin} and not ${isDue})
    on conflict (origin) do update set started_at = now(), finished_at = null
      where ${isDue} and (r.finished_at is not null or r.started_at <= now() - ${LEASE} or ${isAhead})
    returning origin`.execute(db);
  return rows.length > 0;
}

/** Also forgets the steps that are no longer configured. */
export async function finishLedgerRound(db: Db, origin: string, steps: readonly string[]): Promise<void> {
  await sql`with dropped as (delete from ledger_steps where step <> all(${steps}))
    update ledger_rounds set finished_at = now() where origin = ${origin}`.execute(db);
}

export interface LedgerStep {
  /** `checkpoint`, `rekor`, or `witness NAME`. */
  readonly step: string;
  /** That of the last checkpoint with which it succeeded, and how many seconds ago that was. */
  readonly size: number | null;
  readonly age: number | null;
  /** Null if it succeeded in the last round. */
  readonly failure: 'refused' | 'unavailable' | null;
  readonly error: string | null;
}

export async function loadLedgerSteps(db: Db): Promise<LedgerStep[]> {
  const { rows } = await sql<LedgerStep>`
    select step, size, extract(epoch from now() - succeeded_at)::float8 as age, failure, error
    from ledger_steps order by step`.execute(db);
  return rows;
}

export type StepOutcome =
  { readonly size: number } | { readonly failure: NonNullable<LedgerStep['failure']>; readonly error: string };

/** Stores how a step went. A failure that is new or of another kind raises an alarm, and its end is recorded too. */
export function storeLedgerStep(db: Db, origin: string, step: string, outcome: StepOutcome): Promise<void> {
  return db.transaction().execute(async (tx) => {
    await sql`insert into ledger_steps (step) values (${step}) on conflict do nothing`.execute(tx);
    const { rows } = await sql<Pick<LedgerStep, 'failure'>>`
      select failure from ledger_steps where step = ${step} for update`.execute(tx);
    const before = rows[0]?.failure ?? null;
    if ('size' in outcome) {
      await sql`update ledger_steps set size = ${outcome.size}, succeeded_at = now(), failure = null, error = null
        where step = ${step}`.execute(tx);
      if (before !== null) await recordLedgerEvent(tx, 'ledger_recovered', { origin, step, size: outcome.size });
    } else {
      const { failure } = outcome;
      const error = storable(outcome.error);
      await sql`update ledger_steps set failure = ${failure}, error = ${error} where step = ${step}`.execute(tx);
      if (before !== failure) await recordLedgerEvent(tx, 'ledger_alarm', { origin, step, failure, error });
    }
  });
}

export async function recordLedgerEvent(
  tx: Db,
  type: 'ledger_alarm' | 'ledger_recovered' | 'ledger_origin',
  details: JsonObject,
): Promise<void> {
  await tx
    .insertInto('events')
    .values({ source: 'scanner', event_type: type, actor: 'hermes', details: JSON.stringify(details) })
    .execute();
}
