import type { Config } from '@hermes/config';
import { formatDuration, messageOf } from '@hermes/core';
import {
  type Database,
  type Db,
  findStrayLock,
  findWrongRights,
  type LiveWorker,
  loadLiveWorkers,
  loadLogin,
  loadQueueStats,
  openDatabase,
  sharesSessions,
} from '@hermes/db';
import { findRuleWarnings } from '@hermes/review';
import { checkFeeds } from './exploits.ts';
import { checkLedger } from './ledger.ts';
import { checkQuotas } from './quotas.ts';
import { broken, ok, type Result, warning } from './result.ts';
import { checkStores } from './stores.ts';
import { checkAge, checkScansAwaitingJava } from './trivy.ts';

const LONG_WAIT_MINUTES = 30;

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
        ...(await findRuleWarnings(db, config)).map(({ message, fix }) => warning('approval rules', message, fix)),
        ...checkWorkers(workers),
        ...(await checkQueues(db)),
        ...(await checkScansAwaitingJava(db)),
        ...(await checkQuotas(db)),
        ...(await checkFeeds(db, config)),
        ...(await checkLedger(db, config)),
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

function checkWorkers(workers: readonly LiveWorker[]): Result[] {
  if (workers.length === 0) {
    const detail = 'none is running, so there are no automatic scans, policy verdicts, rescans or webhooks';
    return [warning('workers', detail, 'Run "hermes serve", or the scanner service, on this database.')];
  }
  return workers.flatMap(({ host, problem, runner, trivyVersion, databaseUpdatedAt }) => {
    const check = `worker ${host}`;
    if (problem !== null) return [broken(check, problem, `Mend that on ${host}. The worker tries again by itself.`)];
    if (runner === null)
      return [warning(check, 'it is still starting trivy, or fetching its database', 'Try again in a few minutes.')];
    return [
      ok(check, `trivy ${trivyVersion} (${runner})`),
      ...(databaseUpdatedAt ? [checkAge(check, databaseUpdatedAt)] : []),
    ];
  });
}

async function checkQueues(db: Db): Promise<Result[]> {
  return (await loadQueueStats(db))
    .filter(({ oldestSeconds }) => oldestSeconds > LONG_WAIT_MINUTES * 60)
    .map(({ queue, depth, oldestSeconds }) =>
      warning(
        `queue ${queue}`,
        `${depth} waiting, the oldest for ${formatDuration(Math.round(oldestSeconds / 60) * 60_000)}`,
        'Start more workers, or raise scanner.concurrency.',
      ),
    );
}
