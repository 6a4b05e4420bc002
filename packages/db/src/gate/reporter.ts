import type pg from 'pg';
import type { Database } from '../database.ts';

/** Picks one of several gateways to report the metrics that they would all read from the database. */
export interface ReporterElection {
  /** Whether this gateway is the one. It stays so for as long as it keeps asking. Rejects if the database is down. */
  wins(): Promise<boolean>;
  close(): Promise<void>;
}

// The lock ends with its session, which Postgres ends once the gateway is gone or nobody scrapes it any more.
const SESSION = `set idle_session_timeout = '150s'`;
const CLAIM = 'select pg_try_advisory_lock(7220451, 160) as won';

export function openReporterElection(database: Database): ReporterElection {
  let session: { client: pg.Client; ready: Promise<unknown> } | null = null;

  function drop(client: pg.Client): void {
    if (session?.client === client) session = null;
    client.connection.stream.destroy();
  }

  function connect(): NonNullable<typeof session> {
    const client = new database.location.primary.Client(database.pool.options);
    client.on('error', () => drop(client));
    return { client, ready: client.connect().then(() => client.query(SESSION)) };
  }

  return {
    async wins() {
      session ??= connect();
      const { client, ready } = session;
      try {
        await ready;
        return (await client.query<{ won: boolean }>(CLAIM)).rows[0]?.won === true;
      } catch (error) {
        drop(client);
        throw error;
      }
    },
    async close() {
      if (session) drop(session.client);
    },
  };
}
