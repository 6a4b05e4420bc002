import { setTimeout as sleep } from 'node:timers/promises';
import type { Database } from './database.ts';

export type Channel = 'hermes_events' | 'hermes_outbox' | 'hermes_results' | `pgboss_${string}`;

export interface Listener {
  close(): Promise<void>;
}

const RETRY_DELAY = 1000;
const PING_INTERVAL = 10_000;

type Wake = (payload: string | null) => void;

interface Shared {
  readonly connection: Connection;
  readonly wakes: Set<{ readonly wake: Wake }>;
}

interface Connection extends Listener {
  isListening(): boolean;
}

// A console may have hundreds of requests that wait, and Postgres has few connections to give.
const shared = new WeakMap<Database, Map<Channel, Shared>>();

/**
 * Calls `wake` for each notification on a channel, with its payload, and with null whenever listening begins anew:
 * notifications are lost while the connection is down, so the caller should then look for itself.
 */
export function listen(database: Database, channel: Channel, wake: Wake): Listener {
  const channels = shared.get(database) ?? new Map<Channel, Shared>();
  shared.set(database, channels);
  const { connection, wakes } = channels.get(channel) ?? share(database, channel);
  channels.set(channel, { connection, wakes });
  const own = { wake };
  wakes.add(own);
  if (connection.isListening()) setImmediate(() => wakes.has(own) && wake(null));
  return {
    async close() {
      if (!wakes.delete(own) || wakes.size > 0) return;
      channels.delete(channel);
      await connection.close();
    },
  };
}

function share(database: Database, channel: Channel): Shared {
  const wakes: Shared['wakes'] = new Set();
  const connection = connect(database, channel, (payload) => {
    for (const { wake } of wakes) wake(payload);
  });
  return { connection, wakes };
}

function connect(database: Database, channel: Channel, wake: Wake): Connection {
  let listening = false;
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
      listening = true;
      wake(null);
      // A server that vanished without a word is only noticed by asking.
      for (;;) await sleep(PING_INTERVAL, null, { signal: over }).then(() => client.query('select'));
    } finally {
      listening = false;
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
    isListening: () => listening,
    close() {
      closing.abort();
      return running;
    },
  };
}
