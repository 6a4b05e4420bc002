import { sql } from 'kysely';
import type { locateDatabase } from '../connection/index.ts';
import { type Db, openDatabase } from '../database.ts';
import { MIGRATION_NAMES } from '../migrations/names.ts';
import { requireOwner } from '../roles/create.ts';

export interface Upgrade {
  readonly description: string;
  /** The name of the latest migration. */
  readonly version: string;
  readonly applied: readonly string[];
}

/** Migrates the database, and even if that was not behind, renews the roles' rights and mends what a restore leaves. */
export async function upgradeDatabase(settings: Parameters<typeof locateDatabase>[0]): Promise<Upgrade> {
  const { migrateOrExplain } = await import('../migrations/failure.ts');
  const database = await openDatabase(settings, { name: 'hermes-cli', connections: 1, timeout: 3_600_000 });
  try {
    const { db, location, pool, migrated } = database;
    await requireOwner(db, 'migrate');
    await migrateOrExplain(pool, location);
    await db.transaction().execute(forgetForeignTransactions);
    return { description: location.description, version: MIGRATION_NAMES.at(-1) ?? '', applied: migrated };
  } finally {
    await database.close();
  }
}

/**
 * Rows from another server carry its transaction numbers, which this one will hand out again. An old event would then
 * be logged as new, and one change might fail to raise the served version.
 */
export async function forgetForeignTransactions(tx: Db): Promise<void> {
  const foreign = sql`tx >= pg_snapshot_xmax(pg_current_snapshot()) and tx <> pg_current_xact_id()`;
  if ((await sql`select from events where ${foreign} limit 1`.execute(tx)).rows.length > 0) {
    await sql`alter table events disable trigger no_update`.execute(tx);
    await sql`update events set tx = '3' where ${foreign}`.execute(tx);
    await sql`alter table events enable trigger no_update`.execute(tx);
  }
  // By the clock, as the triggers do, so that it is above any number that a gateway remembers.
  await sql`update served_version set raised_by = null,
    version = greatest(version + 1, (extract(epoch from clock_timestamp()) * 1000000)::bigint)`.execute(tx);
}
