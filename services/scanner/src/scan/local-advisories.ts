import { join } from 'node:path';
import type { Config } from '@hermes/config';
import { readState } from '../trivy/database-folder.ts';
import { TrivyUnavailableError } from '../trivy/errors.ts';
import { type AssessOptions, prepareTrivy } from './assess.ts';

/** The date of the advisories in `trivy.cache_dir`, if it has any. trivy runs only if their update is due. */
export async function localAdvisories(config: Config, options: AssessOptions): Promise<Date | null> {
  const folder = { name: 'db', file: 'trivy.db', path: join(config.trivy.cache_dir, 'db') };
  const state = await readState(folder);
  if (state !== null && config.trivy.update_db && Number(state.nextUpdate) <= Date.now()) {
    await prepareTrivy(config, options).catch((error: unknown) => {
      if (!(error instanceof TrivyUnavailableError)) throw error;
    });
  }
  return (await readState(folder))?.updatedAt ?? null;
}
