import { startPostgres } from '../../testkit/src/postgres/index.ts';
import { shareBundles } from '../../testkit/src/system/program.ts';

/** Starts the one Postgres of a test run, with a migrated template for `createDatabase` to clone. */
export default async function setup(project) {
  shareBundles();
  const server = await startPostgres();
  const template = await server.createDatabase();
  const shared = { url: server.url, template: template.name, migrationFailure: '' };
  try {
    const { migrate } = await import('../src/migrations/migrate.ts');
    await migrate(template.url);
  } catch (error) {
    // Only the tests that need the schema should fail with it.
    shared.migrationFailure = error.stack;
  }
  project.provide('postgres', shared);
  return () => server.stop();
}
