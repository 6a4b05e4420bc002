import { broken, ok, type Result, warning } from '@hermes/api/diagnosis/result';
import { checkServices } from '@hermes/api/diagnosis/services';
import type { Config } from '@hermes/config';
import { messageOf } from '@hermes/core';
import {
  type Database,
  findStrayLock,
  findWrongRights,
  loadLiveWorkers,
  loadLogin,
  openDatabase,
  sharesSessions,
} from '@hermes/db';
import { checkStores } from './stores.ts';

export interface DatabaseResults {
  readonly results: Result[];
  /** Some worker has trivy, so this machine can do without. */
  readonly workerScans: boolean;
}

export async function checkDatabase(config: Config): Promise<DatabaseResults> {
  try {
    const database = await openDatabase(config, { name: 'hermes-cli', connections: 1, timeout: 10_000 });
    const { db, location, close } = database;
    try {
      const { name, mayDecide, mayStore } = await loadLogin(db);
      const rights = mayDecide
        ? 'may give verdicts'
        : mayStore
          ? 'may store reports, but give no verdicts'
          : 'may only queue images';
      const workers = await loadLiveWorkers(db);
      const results = [
        ok('database', `${location.description}, as ${name}, which ${rights}`),
        ...(await checkSessions(database)),
        ...(await findWrongRights(db)).map((fault) => warning('roles', fault, 'Then run "hermes db roles".')),
        ...(await checkServices(db, config)),
        ...(await checkStores(db, config)),
      ];
      return { results, workerScans: workers.some(({ problem }) => problem === null) };
    } finally {
      await close();
    }
  } catch (error) {
    const fix = config.db
      ? 'Check that Postgres runs, and the db section or the HERMES_DB_* variables.'
      : 'Run "hermes serve" first, as this user and with this configuration.';
    return { results: [broken('database', messageOf(error), fix)], workerScans: false };
  }
}

async function checkSessions(database: Database): Promise<Result[]> {
  const results: Result[] = [];
  if (await sharesSessions(database)) {
    const detail = 'it is in transaction mode, where notifications are lost and the queries of a gateway fail';
    const fix = 'Connect directly or in session mode: on Neon to the host without "-pooler", on Supabase to port 5432.';
    results.push(broken('pooler', detail, fix));
  }
  const stray = await findStrayLock(database.db);
  if (stray !== null)
    results.push(warning('migration lock', `${stray.fault}, so the next migration will fail`, stray.remedy));
  return results;
}
