import { CompiledQuery, type Kysely } from 'kysely';
import { PgBoss, type Queue } from 'pg-boss';
import type { JobKind } from './kinds.ts';

// A worker that stops beating has died, and its job goes to another.
const WATCHED = { heartbeatSeconds: 15, notify: true, deleteAfterSeconds: 3600 };

// `short` keeps one waiting job for each key, and `exclusive` one that is waiting or running.
const QUEUES: Readonly<Record<JobKind, Omit<Queue, 'name'>>> = {
  resolve: { ...WATCHED, policy: 'short', retryLimit: 2 },
  verify: { ...WATCHED, policy: 'exclusive', retryLimit: 0 },
  scan: { ...WATCHED, policy: 'exclusive', retryLimit: 3, expireInSeconds: 23 * 3600 },
  convert: { ...WATCHED, retryLimit: 1 },
  webhook: { ...WATCHED, retryLimit: 12, retryDelay: 5, retryBackoff: true, retryDelayMax: 4 * 3600 },
};

// pg-boss wraps its scripts in a transaction with time-outs of its own. Its COMMIT would end the caller's.
const OWN_TRANSACTION = /^\s*BEGIN;(?:\s*SET LOCAL [^;]*;)*(.*)COMMIT;\s*$/s;

/** Creates or upgrades pg-boss's schema, and hermes's queues in it, as part of a transaction. */
export async function installQueues(tx: Kysely<unknown>): Promise<void> {
  const boss = new PgBoss({
    db: {
      executeSql: (text, values) => tx.executeQuery(CompiledQuery.raw(text.replace(OWN_TRANSACTION, '$1'), values)),
    },
    supervise: false,
    schedule: false,
    registerInstance: false,
  });
  boss.on('error', () => {});
  await boss.start();
  try {
    for (const [name, options] of Object.entries(QUEUES)) await boss.createQueue(name, options);
  } finally {
    await boss.stop({ graceful: false });
  }
}
