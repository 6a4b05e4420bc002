import { Kysely, PostgresDialect, sql } from 'kysely';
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
import { ENTRIES } from './0014-entries.ts';
import { QUOTAS } from './0015-quotas.ts';
import { DELIVERIES } from './0016-deliveries.ts';
import { SCAN_CACHE } from './0017-scan-cache.ts';
import { CHANGES } from './0018-changes.ts';
import { PULLS } from './0019-pulls.ts';
import { TOKENS } from './0020-tokens.ts';
import { REQUESTS } from './0021-requests.ts';
import { APPROVAL_RULES } from './0022-approval-rules.ts';
import { RUNNING } from './0023-running.ts';
import { SIGNATURES } from './0024-signatures.ts';
import { CHECKPOINTS } from './0025-checkpoints.ts';
import { lockTables } from './locks.ts';
import { MIGRATION_NAMES, type MigrationName, missingMigrations } from './names.ts';
import { lockSchema } from './schema-lock.ts';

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
  '0014-entries': ENTRIES,
  '0015-quotas': QUOTAS,
  '0016-deliveries': DELIVERIES,
  '0017-scan-cache': SCAN_CACHE,
  '0018-changes': CHANGES,
  '0019-pulls': PULLS,
  '0020-tokens': TOKENS,
  '0021-requests': REQUESTS,
  '0022-approval-rules': APPROVAL_RULES,
  '0023-running': RUNNING,
  '0024-signatures': SIGNATURES,
  '0025-checkpoints': CHECKPOINTS,
};

// As Kysely's migrator made them for the first release. That migrator locks by session, which a pooler leaks.
const BOOKKEEPING = `
  create table migrations (name varchar(255) primary key, "timestamp" varchar(255) not null);
  create table migrations_lock (id varchar(255) primary key, is_locked integer not null default 0);
  insert into migrations_lock (id) values ('migration_lock')`;

const LONGEST_STATEMENT_MS = 3_600_000;

/** Brings a database up to date, or to `target`, in one transaction. Any number of processes may do so at once. */
export async function migrate(connection: string | pg.ClientConfig, target?: MigrationName): Promise<void> {
  const options = typeof connection === 'string' ? { connectionString: connection } : connection;
  const pool = new pg.Pool({ ...options, max: 1, query_timeout: LONGEST_STATEMENT_MS });
  pool.on('error', () => {});
  pool.on('connect', (client) => client.on('error', () => {}));
  const db = new Kysely<unknown>({ dialect: new PostgresDialect({ pool }) });
  try {
    // Whoever gets the lock must see what its last holder did.
    const transaction = db.transaction().setIsolationLevel('read committed');
    await transaction.execute(async (tx) => {
      await lockSchema(tx);
      await applyMigrations(tx, { target, shared: true });
      // In the same transaction, so that no role ever meets the new schema with its old rights.
      if (target === undefined || target === MIGRATION_NAMES.at(-1)) await renewGrants(tx);
    });
  } finally {
    await db.destroy();
  }
}

/** Migrates the schema on the search path, under `lockSchema`. One that is not `shared` is seen by this transaction alone. */
export async function applyMigrations(
  tx: Kysely<unknown>,
  { target, shared }: { target: MigrationName | undefined; shared: boolean },
): Promise<void> {
  const { rows } = await sql`select where to_regclass('migrations') is not null`.execute(tx);
  if (rows.length === 0) await sql.raw(BOOKKEEPING).execute(tx);
  const applied = (await sql<{ name: string }>`select name from migrations`.execute(tx)).rows.map(({ name }) => name);
  const missing = missingMigrations(applied, 'the database');
  await installQueues(tx);
  // Functions that run with their owner's rights keep this path; pg_temp goes last so that no caller can shadow a table.
  await sql`select set_config('search_path', relnamespace::regnamespace || ', pg_temp', true)
    from pg_class where oid = 'migrations'::regclass`.execute(tx);
  for (const name of missing.filter((each) => target === undefined || each <= target)) {
    const unmask = name === '0008-gate' ? await findFalseAttestations(tx) : null;
    if (shared) await lockTables(tx);
    await unmask?.();
    await sql.raw(STATEMENTS[name]).execute(tx);
    await sql`insert into migrations values (${name}, ${new Date().toISOString()})`.execute(tx);
  }
}
