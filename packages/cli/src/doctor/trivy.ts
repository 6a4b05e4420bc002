import type { Config } from '@hermes/config';
import { messageOf } from '@hermes/core';
import { countScansAwaitingJava, type Db } from '@hermes/db';
import { STALE_DATABASE_AGE } from '@hermes/review';
import { openTrivy, type Trivy } from '@hermes/scanner';
import { timeText } from '../show/state.ts';
import { broken, ok, type Result, warning } from './result.ts';

const UPDATE =
  'Set trivy.update_db to true and let trivy reach its download, or put a newer database into trivy.cache_dir.';

const JAVA_MIRROR = '--java-db-repository in trivy.args names a mirror';

/** trivy on this machine. It never downloads the database. */
export async function checkTrivy(config: Config, workerScans: boolean): Promise<Result[]> {
  try {
    const trivy = await openTrivy(config);
    const { version, updatedAt } = await trivy.database();
    const runs = ok('trivy', `${version} (${trivy.runner})`);
    if (updatedAt !== null) return [runs, checkAge('trivy', updatedAt), ...(await checkJava(config, trivy))];
    const absent = `there is no vulnerability database in ${config.trivy.cache_dir}`;
    if (workerScans) return [runs, ok('trivy', `${absent}, but a worker does the scans`)];
    if (!config.trivy.update_db) return [runs, broken('trivy', absent, UPDATE)];
    return [runs, warning('trivy', absent, 'The first scan downloads it, and needs the network for that.')];
  } catch (error) {
    if (workerScans) return [ok('trivy', 'it does not run here, but a worker does the scans')];
    return [broken('trivy', messageOf(error), 'Mend that here, or start a worker on a machine that has trivy.')];
  }
}

async function checkJava(config: Config, trivy: Trivy): Promise<Result[]> {
  const absence = await trivy.javaDatabaseAbsence();
  if (absence === null) return [];
  const fix = config.trivy.update_db
    ? `A worker, or the first scan that meets a jar, downloads it; ${JAVA_MIRROR}.`
    : 'Set trivy.update_db to true, or bring it from another machine.';
  return [warning('trivy', `images with a jar wait, since ${absence}`, fix)];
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
