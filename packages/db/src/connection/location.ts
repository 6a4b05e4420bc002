import type pg from 'pg';
import { Primary, type Server } from './primary.ts';

/** The `db` section of the configuration. Text that is not set is ''. */
export interface ExternalSettings {
  host: string;
  port: number;
  user: string;
  password: string;
  name: string;
  sslmode: string;
  ca_file: string;
  url: string;
}

export interface DatabaseSettings {
  /** null selects the embedded database. */
  db: ExternalSettings | null;
  data_dir: string;
}

export interface DatabaseLocation {
  /** A `pg.Pool` with these connects only to a writable primary. */
  options: pg.PoolConfig;
  primary: Primary;
  /** For people, with no password: a phrase such as "the database hermes at db.example:5432". */
  description: string;
  embedded: boolean;
  /** Call it after closing every connection. The last process to release the embedded database stops it. */
  release(): Promise<void>;
}

type Login = Required<Pick<pg.ClientConfig, 'host' | 'port' | 'user' | 'password' | 'database' | 'ssl'>>;

/** The part of a location that says how to connect. `servers` are the ones that may be the primary. */
export function connectingTo(
  options: pg.ClientConfig,
  servers: readonly Server[],
  { mustBind = false } = {},
): Pick<DatabaseLocation, 'options' | 'primary'> {
  const primary = new Primary(servers, { mustBind });
  return { options: { ...options, Client: primary.Client }, primary };
}

/** node-postgres fills each empty option from a PG* variable, which may be meant for another database. So none is empty. */
export function clientOptions(given: Login & pg.ClientConfig): pg.ClientConfig {
  return {
    application_name: 'hermes',
    client_encoding: 'utf8',
    sslnegotiation: 'postgres',
    connectionTimeoutMillis: 10_000,
    keepAlive: true,
    keepAliveInitialDelayMillis: 10_000,
    // These two are sent only when they have to be, since connection poolers refuse them.
    ...(process.env.PGOPTIONS && { options: ' ' }),
    ...(process.env.PGREPLICATION && { replication: 'false' }),
    ...given,
    // A server that trusts us never asks for it, and any other refuses it in the usual way.
    password: given.password || '(none)',
  };
}
