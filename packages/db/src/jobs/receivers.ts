import { type RawBuilder, sql } from 'kysely';
import type { Db } from '../database.ts';
import type { Jobs } from './kinds.ts';

// By the database's clock, which all workers share.
function after(milliseconds: number): RawBuilder<Date> {
  return sql`now() + ${milliseconds} * interval '1 millisecond'`;
}

/** The milliseconds until a receiver may be posted to. */
export async function loadReceiverPause(db: Db, receiver: string): Promise<number> {
  const { rows } = await sql<{ left: number }>`
    select ceil(extract(epoch from paused_until - now()) * 1000)::float8 as left
    from webhook_receivers where receiver = ${receiver} and paused_until > now()`.execute(db);
  return rows[0]?.left ?? 0;
}

/** How many earlier events still have to go to the same webhook. Those that have failed hold nothing up. */
export async function countDeliveriesAhead(db: Db, { event, target }: Jobs['webhook']): Promise<number> {
  const { rows } = await sql<{ ahead: number }>`
    select count(*)::integer as ahead from pgboss.job
    where name = 'webhook' and state <= 'active' and output is null
      and data->>'target' = ${target} and (data->>'event')::bigint < ${event}`.execute(db);
  return rows[0]?.ahead ?? 0;
}

/** Takes a receiver for one post, for at most `lease` milliseconds. False if it is busy or paused. */
export async function claimReceiver(db: Db, receiver: string, lease: number): Promise<boolean> {
  const { rows } = await sql`
    insert into webhook_receivers as r (receiver, busy_until) values (${receiver}, ${after(lease)})
    on conflict (receiver) do update set busy_until = excluded.busy_until
      where r.busy_until <= now() and r.paused_until <= now()
    returning receiver`.execute(db);
  return rows.length > 0;
}

/** Ends a post, and keeps the next one away for `pause` milliseconds. */
export async function releaseReceiver(db: Db, receiver: string, pause: number): Promise<void> {
  await sql`
    insert into webhook_receivers as r (receiver, paused_until) values (${receiver}, ${after(pause)})
    on conflict (receiver) do update
      set busy_until = default, paused_until = greatest(r.paused_until, excluded.paused_until)`.execute(db);
}
