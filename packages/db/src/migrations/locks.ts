import { setTimeout as sleep } from 'node:timers/promises';
import { HermesError } from '@hermes/core';
import { type Kysely, sql } from 'kysely';
import { codeOf } from '../connection/explain.ts';

// Under Postgres's deadlock_timeout of a second, so that the migration gives way before a running gateway is made to.
const ATTEMPT_MS = 400;
const PAUSE_MS = 300;
const MAX_ATTEMPTS = 100;

const QUERY_CANCELED = '57014';

/**
 * Takes every lock that a migration could need, all or none. Taken one by one as tables are altered, they would deadlock
 * with the queries of services that are still running. Gateways go on answering from memory, by `served_version`.
 */
export async function lockTables<Tables>(tx: Kysely<Tables>): Promise<void> {
  const { rows } = await sql<{ tables: string | null; timeout: string }>`
    select string_agg(quote_ident(c.relname), ', ') as tables, current_setting('statement_timeout') as timeout
    from pg_class c join pg_class own on own.oid = to_regclass('manifests')
    where c.relnamespace = own.relnamespace and c.relowner = own.relowner and c.relkind in ('r', 'p')
      and c.relname not in ('migrations', 'migrations_lock', 'served_version', 'served_changes')`.execute(tx);
  const [{ tables, timeout } = { tables: null, timeout: '' }] = rows;
  if (tables === null) return;
  for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
    await sql.raw(`savepoint locking; set local statement_timeout = ${ATTEMPT_MS}`).execute(tx);
    try {
      // The review lock comes first, as it does for those who hold it. Migration 0003 made `lock_review` of it.
      await sql`select pg_advisory_xact_lock(7220451, 1)`.execute(tx);
      await sql.raw(`lock table ${tables} in access exclusive mode`).execute(tx);
      await sql`select set_config('statement_timeout', ${timeout}, true)`.execute(tx);
      return;
    } catch (error) {
      if (codeOf(error) !== QUERY_CANCELED) throw error;
      await sql`rollback to locking`.execute(tx);
      await sleep(PAUSE_MS);
    }
  }
  throw new HermesError(
    "hermes's tables could not be locked within a minute, so nothing was changed; end the long transaction or backup that holds them",
  );
}
