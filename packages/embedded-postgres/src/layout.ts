import { existsSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { HermesError } from '@hermes/core';

/** Part of the stored format: one major version of Postgres cannot read another's files. */
const MAJOR_VERSION = '18';
/** The name of both the superuser and the database. */
export const NAME = 'hermes';
/** It only names the socket: no TCP port is opened. */
export const PORT = 5432;
export const SOCKET = `.s.PGSQL.${PORT}`;

export interface Layout {
  dataDir: string;
  /** Holds all of the below, and is closed to other users. */
  home: string;
  /** Postgres's own data directory, with its socket. It appears only once it is complete. */
  cluster: string;
  password: string;
  log: string;
  /** Shared by every process that is using the database. */
  usersLock: string;
  /** Held by the one process that is creating, starting or stopping it. */
  controlLock: string;
}

export function layoutOf(dataDir: string): Layout {
  const home = resolve(dataDir, 'postgres');
  return {
    dataDir: resolve(dataDir),
    home,
    cluster: join(home, 'data'),
    password: join(home, 'password'),
    log: join(home, 'postgres.log'),
    usersLock: join(home, 'users.lock'),
    controlLock: join(home, 'control.lock'),
  };
}

/** A file's text, or undefined if there is no such file. */
export function readIfPresent(path: string): string | undefined {
  try {
    return readFileSync(path, 'utf8');
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
    throw error;
  }
}

/** Whether the database was created. One that this program cannot run is an error. */
export function clusterExists({ cluster }: Layout): boolean {
  const existed = existsSync(cluster);
  const version = readIfPresent(join(cluster, 'PG_VERSION'))?.trim();
  if (version === MAJOR_VERSION) return true;
  if (version === undefined && !existed) return false;
  throw new HermesError(
    version
      ? `The embedded database in ${cluster} is in the format of Postgres ${version}, and this hermes runs Postgres ${MAJOR_VERSION}. ` +
          'Use the hermes that created it, or run "hermes db backup" with that one and "hermes db restore" with a new data_dir'
      : `${cluster} has no PG_VERSION, so it is not a whole database. Move it away, and then start afresh or run "hermes db restore"`,
  );
}
