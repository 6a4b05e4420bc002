import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { type Config, loadConfig } from '@hermes/config';
import { HermesError } from '@hermes/core';

/** The configuration of a command that administers the database or runs services. With only `api.url`, none is created. */
export async function loadDatabaseConfig(path: string | undefined): Promise<Config> {
  const config = await loadConfig({ path });
  if (config.api.url === '' || config.db !== null || existsSync(join(config.data_dir, 'postgres'))) return config;
  throw new HermesError(
    'this command needs the database, and cannot work through the API. Run it where the database is, set db.url, or unset api.url',
  );
}
