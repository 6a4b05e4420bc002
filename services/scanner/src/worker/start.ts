import { randomUUID } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Config, Logger, Service } from '@hermes/config';
import {
  type Database,
  isRegistryTrusted,
  listen,
  loadCacheLocations,
  mayWorkersDial,
  openDatabase,
  openJobTaker,
  remindOfPending,
  removeWorker,
  reportWorker,
  reviewTransaction,
  storeAliases,
} from '@hermes/db';
import { checkLedgerKeys } from '@hermes/ledger';
import { connectRegistries, findRuleWarnings, quotaRecorder } from '@hermes/review';
import { checkVex } from '../feeds/check-vex.ts';
import { feedChores } from '../feeds/chores.ts';
import { createLanes } from '../jobs/lanes.ts';
import type { OnBlob } from '../scan/assess.ts';
import type { SignatureChecker } from '../signatures/checker.ts';
import { openSignatureChecker } from '../signatures/open.ts';
import { checkpointChores } from '../upkeep/checkpoints.ts';
import { type Chore, choresOf, repeat } from '../upkeep/chores.ts';
import { drainOutbox } from '../webhooks/drain.ts';
import { openWebhooks, type Webhooks } from '../webhooks/post.ts';
import { Alarm } from './alarm.ts';
import { KeyedMutex } from './keyed-mutex.ts';
import { TrivyKeeper } from './trivy-keeper.ts';
import { complainTo } from './troubles.ts';
import type { Worker } from './worker.ts';

// Scans stop at once. Fetches of manifests get this long to finish before they are broken off.
const STOP_GRACE = 5000;

export async function startWorker(config: Config, logger: Logger, onBlob?: OnBlob): Promise<Service> {
  checkVex(config);
  if (config.ledger.key_file !== '') checkLedgerKeys(config.ledger);
  const signatures = await openSignatureChecker(config);
  const webhooks = openWebhooks(config);
  const connections = 10 + config.scanner.concurrency;
  const database = await openDatabase(config, { name: 'hermes-scanner', connections, timeout: 60_000 });
  try {
    for (const { message, fix } of await findRuleWarnings(database.db, config)) logger.warn({ fix }, message);
    return await work(config, logger, database, webhooks, signatures, onBlob);
  } catch (error) {
    await database.close();
    throw error;
  }
}

async function work(
  config: Config,
  logger: Logger,
  database: Database,
  webhooks: Webhooks,
  signatures: SignatureChecker,
  onBlob: OnBlob | undefined,
): Promise<Service> {
  const { db } = database;
  const self = { id: randomUUID(), host: hostname() };
  const keeper = new TrivyKeeper(config, logger);
  // Nothing is remembered, so that what a reviewer forgets is forgotten here at once.
  const registries = connectRegistries(config, {
    isTrusted: async (registry, repository) =>
      (await isRegistryTrusted(db, registry)) || mayWorkersDial(db, { registry, repository }),
    cacheLocations: () => loadCacheLocations(db),
    onQuota: quotaRecorder(db, config),
  });
  const worker: Worker = {
    db,
    database,
    config,
    logger,
    keeper,
    scans: new KeyedMutex(),
    signatures,
    onBlob,
    registries,
    actor: { source: 'scanner', name: 'hermes' },
  };
  const complain = complainTo(logger);
  const report = (): Promise<void> => reportWorker(db, { ...self, ...keeper.status });

  await storeAliases(db, config.aliases);
  if (config.policy.length > 0) await reviewTransaction(db, remindOfPending);
  await report();

  const lanes = createLanes(worker, webhooks);
  const wake = (kind: string | null): void => {
    for (const lane of lanes) if (kind === null || kind === lane.kind) lane.wake();
  };
  const taker = await openJobTaker(database, { onWork: wake, onError: (error) => complain('watch the queue', error) });
  const [changed, posted] = [new Alarm(), new Alarm()];
  const outbox = listen(database, 'hermes_outbox', () => posted.ring());
  const chores: Chore[] = [
    { doing: 'report itself', every: 5000, alarm: changed, run: report },
    { doing: 'queue webhooks', every: 10_000, alarm: posted, run: () => drainOutbox(database, webhooks.targets) },
    ...choresOf(worker),
  ];

  const stopping = new AbortController();
  setMaxListeners(0, stopping.signal);
  const running = Promise.all([
    keeper.run(stopping.signal, () => {
      changed.ring();
      wake(null);
    }),
    ...lanes.map((lane) => lane.run(taker, stopping.signal, complain)),
    ...[...chores, ...feedChores(worker, stopping.signal), ...checkpointChores(worker, stopping.signal)].map((chore) =>
      repeat(chore, stopping.signal, complain),
    ),
    ...signatures.chores(worker, stopping.signal).map((chore) => repeat(chore, stopping.signal, complain)),
  ]);
  logger.info(
    { concurrency: config.scanner.concurrency, auto_scan: config.scanner.auto_scan },
    'the worker has started',
  );

  async function stop(): Promise<void> {
    stopping.abort();
    await Promise.race([running, sleep(STOP_GRACE, null, { ref: false })]);
    await Promise.all([registries.close(), webhooks.close(), outbox.close(), running]);
    await removeWorker(db, self.id).catch((error: unknown) => complain('sign off', error));
    await taker.close();
    await database.close();
  }
  let stopped: Promise<void> | undefined;
  return { stop: () => (stopped ??= stop()) };
}
