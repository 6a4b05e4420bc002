import type { PostgresPool, PostgresPoolClient } from 'kysely';
import pg from 'pg';
import { explainFailures } from './connection/explain.ts';
import { type DatabaseLocation, explainDatabaseError } from './connection/index.ts';
import { formatServer, type Primary } from './connection/primary.ts';

export interface PoolOptions {
  /** Shown in `pg_stat_activity`. */
  readonly name: string;
  readonly connections: number;
  /** How long a connection or a query may take, in milliseconds, before the database counts as down. */
  readonly timeout: number;
}

// Ids and sizes stay far below 2^53.
const types = new pg.TypeOverrides();
types.setTypeParser(pg.types.builtins.INT8, Number);

// A process that hangs inside a verdict must not hold up everyone else's, and whoever gets the review lock must see
// what its last holder wrote. Not start-up parameters, which poolers refuse.
const SESSION = `set idle_in_transaction_session_timeout = '30s'; set default_transaction_isolation = 'read committed'`;

/** A pool whose failures say what went wrong, and that never reuses a connection which stopped answering. */
export class Pool implements PostgresPool {
  readonly options: pg.ClientConfig;
  readonly #pool: pg.Pool;
  readonly #description: string;
  readonly #primary: Primary;

  constructor(location: DatabaseLocation, { name, connections, timeout }: PoolOptions) {
    this.#description = location.description;
    this.#primary = location.primary;
    this.options = {
      ...location.options,
      types,
      application_name: name,
      keepAlive: true,
      connectionTimeoutMillis: Math.min(timeout, location.options.connectionTimeoutMillis || timeout),
      query_timeout: timeout,
    };
    this.#pool = new pg.Pool({ ...this.options, max: connections, onConnect: (client) => client.query(SESSION) });
    // The pool drops an idle connection that breaks; unheard, its error would end the process.
    this.#pool.on('error', () => {});
  }

  /** One statement. With a `name` it is prepared once for each connection. */
  async query<Row extends pg.QueryResultRow>(statement: pg.QueryConfig): Promise<pg.QueryResult<Row>> {
    const client = await this.#acquire();
    try {
      const result = await client.query<Row>(statement);
      client.release();
      return result;
    } catch (error) {
      client.release(true);
      throw this.explain(error);
    }
  }

  async connect(): Promise<PostgresPoolClient> {
    const client = await this.#acquire();
    let outage: Error | undefined;
    const query = async (text: string, values: unknown[]): Promise<pg.QueryResult> => {
      if (outage !== undefined) throw outage;
      try {
        return await client.query(text, values);
      } catch (error) {
        const explained = explainDatabaseError(error, this.#description);
        if (explained?.outage) outage = explained;
        throw explained ?? error;
      }
    };
    // Kysely's type also has an overload for cursors, which hermes does not use.
    return { query: query as unknown as PostgresPoolClient['query'], release: () => client.release(outage) };
  }

  /** An idle connection, or a new one, for which each server is tried once. */
  async #acquire(): Promise<pg.PoolClient> {
    const primary = this.#primary;
    const end = primary.turn + primary.servers.length;
    let errors: Map<string, unknown> | undefined;
    for (;;) {
      const { turn } = primary;
      try {
        return await this.#pool.connect();
      } catch (error) {
        errors = (errors ?? new Map()).set(formatServer(primary.serverAt(turn)), error);
        // If the turn stands still, no server failed: the pool is busy or closed.
        if (primary.turn > turn && primary.turn < end) continue;
        throw errors.size > 1 ? explainFailures(errors, this.#description) : this.explain(error);
      }
    }
  }

  explain(error: unknown): unknown {
    return explainDatabaseError(error, this.#description) ?? error;
  }

  async end(): Promise<void> {
    if (!this.#pool.ending) await this.#pool.end();
  }
}
