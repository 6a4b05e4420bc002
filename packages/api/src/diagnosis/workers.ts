import { formatDuration, timeText } from '@hermes/core';
import { countScansAwaitingJava, type Db, type LiveWorker, loadQueueStats } from '@hermes/db';
import { STALE_DATABASE_AGE } from '@hermes/review';
import { broken, ok, type Result, warning } from './result.ts';

const LONG_WAIT_MINUTES = 30;

export const UPDATE =
  'Set trivy.update_db to true and let trivy reach its download, or put a newer database into trivy.cache_dir.';

export const JAVA_MIRROR = '--java-db-repository in trivy.args names a mirror';

export function checkWorkers(workers: readonly LiveWorker[]): Result[] {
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

export async function checkQueues(db: Db): Promise<Result[]> {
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

export async function checkScansAwaitingJava(db: Db): Promise<Result[]> {
  const count = await countScansAwaitingJava(db);
  if (count === 0) return [];
  const detail = `${count === 1 ? '1 image with a jar waits' : `${count} images with a jar wait`} for trivy's Java database`;
  const fix = `They are scanned when it arrives. The worker's log shows the download, or why there is none; ${JAVA_MIRROR}.`;
  return [warning('queue scan', detail, fix)];
}

export function checkAge(check: string, updatedAt: Date): Result {
  const detail = `the vulnerability database is from ${timeText(updatedAt)}`;
  if (Date.now() - updatedAt.getTime() <= STALE_DATABASE_AGE) return ok(check, detail);
  return warning(check, `${detail}, so newer vulnerabilities go unreported`, UPDATE);
}
