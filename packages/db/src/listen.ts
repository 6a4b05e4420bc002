import { setTimeout as sleep } from 'node:timers/promises';
import type { Database } from './database.ts';

export type Channel = 'hermes_events' | 'hermes_outbox' | 'hermes_results' | `pgboss_${string}`;

export interface Listener {
  close(): Promise<void>;
}

const RETRY_DELAY = 1000;
const PING_INTERVAL = 10_000;

/**
 * Calls `wake` for each notification on a channel, with its payload, and with null whenever listening begins anew:
 * notifications are lost while the connection is down, so the caller should then look for itself.
 */
export function listen(database: Database, channel: Channel, wake: (payload: string | null) => void): Listener {
  const closing = new AbortController();

  async function listenUntilLost(): Promise<void> {
    const client = new database.location.primary.Client({ ...database.pool.options, query_timeout: PING_INTERVAL });
    const lost = new AbortController();
    const over = AbortSignal.any([closing.signal, lost.signal]);
    over.addEventListener('abort', () => client.connection.stream.destroy());
    client.on('error', () => lost.abort());
    client.on('notification', ({ payload }) => wake(payload ?? ''));
    try {
      await client.connect();
      await client.query(`listen ${channel}`);
      wake(null);
      // A server that vanished without a word is only noticed by asking.
      for (;;) await sleep(PING_INTERVAL, null, { signal: over }).then(() => client.query('select'));
    } finally {
      lost.abort();
    }
  }

  const running = (async (): Promise<void> => {
    while (!closing.signal.aborted) {
      await listenUntilLost().catch(() => {});
      await sleep(RETRY_DELAY, null, { signal: closing.signal }).catch(() => {});
    }
  })();

  return {
    close() {
      closing.abort();
      return running;
    },
  };
}
