import type { Config } from '@hermes/config';
import { type Db, loadLiveWorkers } from '@hermes/db';
import { findRuleWarnings } from '@hermes/review';
import { checkFeeds } from './exploits.ts';
import { checkLedger } from './ledger.ts';
import { checkQuotas } from './quotas.ts';
import { type Result, warning } from './result.ts';
import { checkQueues, checkScansAwaitingJava, checkWorkers } from './workers.ts';

/** What the database says of the services, wherever they run. */
export async function checkServices(db: Db, config: Config): Promise<Result[]> {
  return [
    ...(await findRuleWarnings(db, config)).map(({ message, fix }) => warning('approval rules', message, fix)),
    ...checkWorkers(await loadLiveWorkers(db)),
    ...(await checkQueues(db)),
    ...(await checkScansAwaitingJava(db)),
    ...(await checkQuotas(db)),
    ...(await checkFeeds(db, config)),
    ...(await checkLedger(db, config)),
  ];
}
