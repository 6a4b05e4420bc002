import { DatabaseError } from './explain.ts';
import { locateExternal } from './external.ts';
import { clientOptions, connectingTo, type DatabaseLocation, type DatabaseSettings } from './location.ts';

/** Says how to reach the configured database. The embedded one is started if need be, and kept up until `release`. */
export async function locateDatabase(
  settings: DatabaseSettings,
  options: { create: boolean },
): Promise<DatabaseLocation> {
  return settings.db ? locateExternal(settings.db) : locateEmbedded(settings.data_dir, options);
}

async function locateEmbedded(dataDir: string, options: { create: boolean }): Promise<DatabaseLocation> {
  const { NotRunningError, openEmbeddedPostgres } = await import('@hermes/embedded-postgres');
  const { home, login, release } = await openEmbeddedPostgres(dataDir, options).catch((error: unknown) => {
    throw error instanceof NotRunningError ? new DatabaseError(error.message, { outage: true }) : error;
  });
  const server = { host: login.host, port: login.port, ssl: false };
  return {
    ...connectingTo(clientOptions({ ...login, ...server }), [server]),
    description: `the embedded database in ${home}`,
    embedded: true,
    release,
  };
}
