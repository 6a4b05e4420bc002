import { hash } from 'node:crypto';
import { formatPlace, type Place } from '@hermes/core';
import { sql } from 'kysely';
import type { Database, Db } from '../database.ts';

// A command hands its scans to a worker, which must reach a host that the reviewer typed but that is not yet trusted.
// The permission is an advisory lock, so it ends with the command's connection however the command ends.
// It is held by a transaction: a pooler would keep a session's lock, and so the permission, for ever.

function keyOf(place: Place): string {
  return hash('sha256', formatPlace(place), 'buffer').readBigInt64BE().toString();
}

/** Lets workers dial a repository's host for that repository, until the returned function is called. */
export async function allowWorkersToDial({ pool, location }: Database, place: Place): Promise<() => Promise<void>> {
  const client = new location.primary.Client(pool.options);
  try {
    await client.connect();
    await client.query(`begin isolation level read committed; set local idle_in_transaction_session_timeout = 0;
      select pg_advisory_xact_lock_shared('${keyOf(place)}'::bigint)`);
  } catch (error) {
    await client.end();
    throw pool.explain(error);
  }
  return () => client.end();
}

/** Any login can take a lock, so only a reviewer's counts. */
export async function mayWorkersDial(db: Db, place: Place): Promise<boolean> {
  const { rows } = await sql`
    select from pg_locks l join pg_stat_activity holder using (pid)
    where l.locktype = 'advisory' and l.objsubid = 1 and holder.datname = current_database()
      and (l.classid::bigint << 32 | l.objid::bigint) = ${keyOf(place)}
      and has_column_privilege(holder.usesysid, 'images', 'approved_here', 'update')`.execute(db);
  return rows.length > 0;
}
