import { callbackify } from 'node:util';
import pg from 'pg';
import { requireChannelBinding } from './channel-binding.ts';
import { NotPrimaryError } from './explain.ts';

export type Server = Required<Pick<pg.ClientConfig, 'host' | 'port' | 'ssl'>>;

const PROBE = `select pg_is_in_recovery() as standby, current_setting('transaction_read_only')::boolean as "readOnly",
  extract(epoch from pg_postmaster_start_time())::text as started`;

// Postgres announces a change to these before it ends its next answer, so watching them costs no query.
const READ_ONLY_SETTINGS = ['default_transaction_read_only', 'in_hot_standby'];

/**
 * Keeps all of a process's connections on one writable primary. A standby lags, so it would approve what was withdrawn.
 * The server that last worked is tried first, and each failure moves on to the next.
 */
export class Primary {
  readonly servers: readonly Server[];
  /** A client whose `connect` makes one attempt, at the current server. `pg.Pool` takes it as its option `Client`. */
  readonly Client: new (
    config?: pg.ClientConfig,
  ) => pg.Client;
  #turn = 0;
  /** Each open connection, and when its server started, which tells servers apart behind one name. */
  readonly #open = new Map<pg.Client, string>();

  /** `mustBind` is libpq's `channel_binding=require`. */
  constructor(servers: readonly Server[], { mustBind = false } = {}) {
    this.servers = servers;
    const primary = this;
    this.Client = class extends pg.Client {
      readonly #madeAt = primary.#turn;

      constructor(config: pg.ClientConfig = {}) {
        // The pool hides the password from a spread.
        super({ ...config, password: config.password, ...primary.serverAt(primary.#turn) });
        // A broken connection fails its next query; unheard, its error would end the process.
        this.on('error', () => {});
        if (mustBind) requireChannelBinding(this);
      }

      override connect(): Promise<pg.Client>;
      override connect(callback: (error: Error) => void): void;
      override connect(callback?: (error: Error) => void): Promise<pg.Client> | undefined {
        const connected = primary.#admit(this, this.#madeAt, super.connect());
        if (callback === undefined) return connected;
        callbackify(() => connected)(callback);
        return undefined;
      }
    } as Primary['Client'];
  }

  /** How many times it has moved on. */
  get turn(): number {
    return this.#turn;
  }

  serverAt(turn: number): Server {
    return this.servers[turn % this.servers.length] as Server;
  }

  async #admit(client: pg.Client, turn: number, connecting: Promise<unknown>): Promise<pg.Client> {
    try {
      await connecting;
      // Not before now: a pooler greets its clients with settings that it remembers from earlier.
      client.connection.on('parameterStatus', ({ parameterName, parameterValue }) => {
        if (parameterValue === 'on' && READ_ONLY_SETTINGS.includes(parameterName))
          drop(client, 'it has turned read-only');
      });
      const [{ standby, readOnly, started }] = (await client.query(PROBE)).rows;
      if (standby) throw new NotPrimaryError('it is a standby, and hermes uses only the primary');
      if (readOnly) throw new NotPrimaryError('it is read-only, and hermes uses only a primary that takes writes');
      // Facts from a former primary must not be stamped with the new one's version.
      for (const [other, its] of this.#open) if (its !== started) drop(other, 'another server has become the primary');
      this.#open.set(client, started);
      client.once('end', () => this.#open.delete(client));
      return client;
    } catch (error) {
      client.connection.stream.destroy();
      if (turn === this.#turn) this.#turn++;
      throw error;
    }
  }
}

/** Fails the query that is under way, even if its rows have arrived. */
function drop(client: pg.Client, why: string): void {
  client.connection.emit('error', new NotPrimaryError(why));
  client.connection.stream.destroy();
}

export function formatServer({ host, port }: Server): string {
  return `${host.includes(':') ? `[${host}]` : host}:${port}`;
}
