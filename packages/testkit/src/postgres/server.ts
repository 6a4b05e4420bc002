import { randomBytes } from 'node:crypto';
import { rmSync } from 'node:fs';
import { freePort } from '../system/ports.ts';
import { afterThisProcess } from '../system/reaper.ts';
import { type Cluster, copyAsStandby, createCluster } from './cluster.ts';
import { cloneDatabase, type TestDatabase } from './database.ts';
import { halt, launch, signalAll } from './postmaster.ts';

const CLEAN_UP = 'read pid < "$1/postmaster.pid" && kill -QUIT "$pid" && kill -CONT "$pid"; sleep 2; rm -rf "$2"';

export interface PostgresOptions {
  /** The server's certificate and key, in PEM. It then takes connections both with and without TLS. */
  tls?: { cert: string; key: string };
  /** Gets what the server logs, from when it takes connections until it is first shut down. */
  onLog?(text: string): void;
}

export interface TestPostgres {
  /** The superuser's login to the `postgres` database. */
  url: string;
  port: number;
  /** A new, empty database. */
  createDatabase(): Promise<TestDatabase>;
  /** Shuts down and keeps the data: an outage that lasts until `restart`. */
  shutDown(): Promise<void>;
  /** Shuts down if need be, and comes back at the same address with the same data. */
  restart(): Promise<void>;
  /** Leaves connections open and unanswered, until `thaw`. */
  freeze(): void;
  thaw(): void;
  /** Restarts, and gives a streaming standby with the same logins. `select pg_promote()` there is a failover. */
  startStandby(): Promise<TestPostgres>;
  /** Ends the server for good, and removes its files. */
  stop(): Promise<void>;
}

/** A private Postgres on loopback. It does not sync to disk, and cannot outlive this process. */
export async function startPostgres(options: PostgresOptions = {}): Promise<TestPostgres> {
  const password = randomBytes(12).toString('hex');
  return serve(await createCluster(password, options.tls), password, options);
}

async function serve(cluster: Cluster, password: string, { tls, onLog }: PostgresOptions): Promise<TestPostgres> {
  const callOffReaper = afterThisProcess(CLEAN_UP, [cluster.data, cluster.folder]);
  const settings = { port: await freePort(), ssl: tls !== undefined };
  const url = `postgres://postgres:${password}@127.0.0.1:${settings.port}/postgres`;
  let postmaster = await launch(cluster, settings);
  postmaster.stderr?.on('data', (chunk: Buffer) => onLog?.(chunk.toString()));
  let frozen = false;

  function thaw(): void {
    if (frozen) signalAll(postmaster, 'SIGCONT');
    frozen = false;
  }
  function end(signal: 'SIGINT' | 'SIGQUIT'): Promise<void> {
    thaw();
    return halt(postmaster, signal);
  }

  return {
    url,
    port: settings.port,
    createDatabase: () => cloneDatabase(url),
    shutDown: () => end('SIGINT'),
    async restart() {
      await end('SIGINT');
      postmaster = await launch(cluster, settings);
    },
    freeze() {
      frozen = true;
      signalAll(postmaster, 'SIGSTOP');
    },
    thaw,
    async startStandby() {
      await end('SIGINT');
      const copy = await copyAsStandby(cluster, url);
      postmaster = await launch(cluster, settings);
      return serve(copy, password, { tls });
    },
    async stop() {
      await end('SIGQUIT');
      rmSync(cluster.folder, { recursive: true, force: true });
      callOffReaper();
    },
  };
}
