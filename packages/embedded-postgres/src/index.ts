export { openEmbeddedPostgres } from './open.ts';
export { NotRunningError } from './wait.ts';
