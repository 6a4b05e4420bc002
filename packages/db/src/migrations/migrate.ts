import { Kysely, PostgresDialect, sql } from 'kysely';
import { type Migration, Migrator } from 'kysely/migration';
import pg from 'pg';
import { installQueues } from '../jobs/install.ts';
import { renewGrants } from '../roles/grants.ts';
import { IMAGES } from './0001-images.ts';
import { REPORTS } from './0002-reports.ts';
import { EVENTS } from './0003-events.ts';
import { GATEWAY } from './0004-gateway.ts';
import { CONSOLE } from './0005-console.ts';
import { UPKEEP } from './0006-upkeep.ts';
import { ROLES } from './0007-roles.ts';
import { findFalseAttestations } from './0008-false-attestations.ts';
import { GATE } from './0008-gate.ts';
import { INTEGRITY } from './0009-integrity.ts';
import { TRUST } from './0010-trust.ts';
import { FINDINGS } from './0011-findings.ts';
import { EXPLOITS } from './0012-exploits.ts';
import { SEARCH } from './0013-search.ts';
import { lockTables } from './locks.ts';
import { MIGRATION_NAMES, type MigrationName } from './names.ts';

const STATEMENTS: Readonly<Record<MigrationName, string>> = {
  '0001-images': IMAGES,
  '0002-reports': REPORTS,
  '0003-events': EVENTS,
  '0004-gateway': GATEWAY,
  '0005-console': CONSOLE,
  '0006-upkeep': UPKEEP,
  '0007-roles': ROLES,
  '0008-gate': GATE,
  '0009-integrity': INTEGRITY,
  '0010-trust': TRUST,
  '0011-findings': FINDINGS,
  '0012-exploits': EXPLOITS,
  '0013-search': SEARCH,
};

/** Brings a database up to date, or to `target`. Any number of processes may do so at once. */
export async function migrate(connection: string | pg.ClientConfig, target?: MigrationName): Promise<void> {
  const options = typeof connection === 'string' ? { connectionString: connection } : connection;
  const pool = new pg.Pool({ ...options, max: 3 });
  pool.on('error', () => {});
  pool.on('connect', (client) => client.on('error', () => {}));
  const db = new Kysely<unknown>({ dialect: new PostgresDialect({ pool }) });
  try {
    await db.connection().execute(async (holder) => {
      // Held until the pool ends. It also covers the job queue's schema, which Kysely's own lock would not.
      await sql`select pg_advisory_lock(7220451, 2)`.execute(holder);
      await installQueues(pool);
      const migrations = Object.fromEntries(MIGRATION_NAMES.map((name) => [name, migrationOf(name)]));
      const migrator = new Migrator({
        db,
        provider: { getMigrations: async () => migrations },
        migrationTableName: 'migrations',
        migrationLockTableName: 'migrations_lock',
      });
      const { error, results = [] } = await (target === undefined
        ? migrator.migrateToLatest()
        : migrator.migrateTo(target));
      if (error !== undefined) throw error;
      // With no migration to run, pg-boss may still have changed its tables.
      if (target === undefined && results.length === 0) await db.transaction().execute(renewGrants);
    });
  } finally {
    await db.destroy();
  }
}

function migrationOf(name: MigrationName): Migration {
  return {
    async up(db) {
      // Functions that run with their owner's rights keep this path; pg_temp goes last so that no caller can shadow a table.
      await sql`select set_config('search_path', quote_ident(current_schema()) || ', pg_temp', true)`.execute(db);
      const unmask = name === '0008-gate' ? await findFalseAttestations(db) : null;
      await lockTables(db);
      await unmask?.();
      await sql.raw(STATEMENTS[name]).execute(db);
      // In the same transaction, so that no role ever meets the new schema with its old rights.
      if (name === MIGRATION_NAMES.at(-1)) await renewGrants(db);
    },
  };
}
