export type { TestDatabase } from './database.ts';
export { startPgBouncer } from './pgbouncer.ts';
export { type PostgresOptions, startPostgres, type TestPostgres } from './server.ts';
