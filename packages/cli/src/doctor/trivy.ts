import { broken, ok, type Result, warning } from '@hermes/api/diagnosis/result';
import { checkAge, JAVA_MIRROR, UPDATE } from '@hermes/api/diagnosis/workers';
import type { Config } from '@hermes/config';
import { messageOf } from '@hermes/core';
import { openTrivy, type Trivy } from '@hermes/scanner';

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
