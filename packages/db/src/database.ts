import { Kysely, PostgresDialect, sql } from 'kysely';
import { codeOf } from './connection/explain.ts';
import { type DatabaseLocation, locateDatabase } from './connection/index.ts';
import { JobSender } from './jobs/sender.ts';
import { missingMigrations } from './migrations/names.ts';
import { Pool, type PoolOptions } from './pool.ts';
import type { Schema } from './schema.ts';

/** What queries run on: the database itself, or a transaction in it. */
export type Db = Kysely<Schema>;

export interface Database {
  readonly db: Db;
  readonly pool: Pool;
  readonly jobs: JobSender;
  readonly location: DatabaseLocation;
  /** The migrations that it lacked when it was opened. */
  readonly migrated: readonly string[];
  close(): Promise<void>;
}

export interface OpenOptions extends Partial<PoolOptions> {
  /** Whether to create the embedded database if there is none. Only `serve` and `db restore` do. */
  readonly create?: boolean;
  /** False leaves the schema as it is, for work that goes by the catalogue. */
  readonly migrate?: boolean;
}

/** Finds the database, and migrates it if it is behind. */
export async function openDatabase(
  settings: Parameters<typeof locateDatabase>[0],
  { create = false, migrate = true, name = 'hermes', connections = 10, timeout = 120_000 }: OpenOptions = {},
): Promise<Database> {
  const location = await locateDatabase(settings, { create });
  const pool = new Pool(location, { name, connections, timeout });
  const jobs = new JobSender(pool);
  const close = async (): Promise<void> => {
    await jobs.close();
    await pool.end();
    await location.release();
  };
  try {
    const migrated = migrate ? await migrateIfBehind(pool, location) : [];
    return {
      db: new Kysely<Schema>({ dialect: new PostgresDialect({ pool }) }),
      pool,
      jobs,
      location,
      migrated,
      close,
    };
  } catch (error) {
    await close();
    throw error;
  }
}

async function migrateIfBehind(pool: Pool, location: DatabaseLocation): Promise<string[]> {
  const applied = await pool.query<{ name: string }>({ text: 'select name from migrations' }).then(
    ({ rows }) => rows.map((row) => row.name),
    (error: unknown) => (codeOf(error) === '42P01' ? [] : Promise.reject(error)),
  );
  const missing = missingMigrations(applied, location.description);
  if (missing.length === 0) return missing;
  const { migrateOrExplain } = await import('./migrations/failure.ts');
  await migrateOrExplain(pool, location);
  return missing;
}

/** A transaction that changes states or pins. They take turns, and each begins with no overdue approval. */
export function reviewTransaction<Result>(db: Db, work: (tx: Db) => Promise<Result>): Promise<Result> {
  return db.transaction().execute(async (tx) => {
    await lockReview(tx);
    return work(tx);
  });
}

/** Makes the rest of a transaction a review transaction, for one that has slow writes to do first. */
export async function lockReview(tx: Db): Promise<void> {
  await sql`select lock_review(), expire_approvals()`.execute(tx);
}

/** Marks as rescinded the approvals whose time is up. The gateway refuses them from that instant regardless. */
export async function expireApprovals(db: Db): Promise<void> {
  await sql`select expire_approvals()`.execute(db);
}
