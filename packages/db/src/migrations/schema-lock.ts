import { setTimeout as sleep } from 'node:timers/promises';
import { HermesError } from '@hermes/core';
import { type Kysely, sql } from 'kysely';

// The first release takes the same lock for its session, so the two exclude each other.
const [LOCK_CLASS, LOCK_ID] = [7220451, 2];
/** The `application_name` of a transaction that holds the lock. It ends by itself if its process stops working. */
const AT_WORK = 'hermes-schema-change';

const POLL_MS = 100;
const PATIENCE_MS = { atWork: 15 * 60_000, other: 20_000 };

// A host's own limits would cut a long migration short. Ours end one that waits for a lock, or whose process hangs.
const LIMITS = {
  statement_timeout: '0',
  transaction_timeout: '0',
  lock_timeout: '60s',
  idle_in_transaction_session_timeout: '60s',
};

interface Holder {
  readonly pid: number;
  readonly login: string | null;
  readonly application: string | null;
}

export interface StrayLock {
  readonly fault: string;
  readonly remedy: string;
}

/** Makes a transaction the only one that migrates, grants or restores. The lock ends with it, also behind a pooler. */
export async function lockSchema<Tables>(tx: Kysely<Tables>): Promise<void> {
  await setLocally(tx, LIMITS);
  const began = performance.now();
  let lastAtWork = began;
  while ((await sql`select where pg_try_advisory_xact_lock(${LOCK_CLASS}, ${LOCK_ID})`.execute(tx)).rows.length === 0) {
    const holder = await loadHolder(tx);
    const now = performance.now();
    if (holder?.application === AT_WORK) lastAtWork = now;
    if (now - began > PATIENCE_MS.atWork || now - lastAtWork > PATIENCE_MS.other) {
      const { fault, remedy } = holder ? describe(holder) : { fault: 'it is taken', remedy: 'Try again.' };
      const seconds = Math.round((now - began) / 1000);
      throw new HermesError(`waited ${seconds} s for the migration lock, and changed nothing: ${fault}. ${remedy}`);
    }
    await sleep(POLL_MS);
  }
  await setLocally(tx, { application_name: AT_WORK });
}

/** The lock, if something holds it that is not a transaction of hermes's. */
export async function findStrayLock<Tables>(db: Kysely<Tables>): Promise<StrayLock | null> {
  const holder = await loadHolder(db);
  return holder === undefined || holder.application === AT_WORK ? null : describe(holder);
}

/** Until the transaction ends. A setting that this version of Postgres lacks is passed over. */
export async function setLocally<Tables>(tx: Kysely<Tables>, settings: Record<string, string>): Promise<void> {
  await sql`select set_config(key, value, true) from json_each_text(${JSON.stringify(settings)})
    where current_setting(key, true) is not null`.execute(tx);
}

async function loadHolder<Tables>(db: Kysely<Tables>): Promise<Holder | undefined> {
  // A transaction would otherwise keep its first view of the sessions.
  await sql`select pg_stat_clear_snapshot()`.execute(db);
  const { rows } = await sql<Holder>`
    select pid, a.usename as login, a.application_name as application
    from pg_locks l join pg_database d on d.oid = l.database left join pg_stat_activity a using (pid)
    where l.locktype = 'advisory' and l.granted and d.datname = current_database()
      and (l.classid, l.objid, l.objsubid) = (${LOCK_CLASS}, ${LOCK_ID}, 2)`.execute(db);
  return rows[0];
}

function describe({ pid, login, application }: Holder): StrayLock {
  const cause = application === AT_WORK ? '' : 'An older hermes leaves it behind in a pooler in transaction mode. ';
  return {
    fault: `Postgres's process ${pid}${login === null ? '' : `, of the login ${login},`} holds it`,
    remedy: `${cause}If no hermes is migrating or restoring, run: SELECT pg_terminate_backend(${pid});`,
  };
}
