import { mkdirSync, readFileSync } from 'node:fs';
import { HermesError, messageOf } from '@hermes/core';
import { clusterExists, type Layout, layoutOf, NAME, PORT } from './layout.ts';
import { lease } from './lease.ts';
import { openSocketFolder } from './socket.ts';

/** SQLite, which holds our locks, opens no path of more than about 500 bytes. */
const LONGEST_DATA_DIR = 480;

export interface EmbeddedPostgres {
  /** The folder that holds its files. */
  readonly home: string;
  /** `host` is the folder of its socket. */
  readonly login: { host: string; port: number; user: string; password: string; database: string };
  /** Call it after closing every connection. The last process to release the server stops it. */
  release(): Promise<void>;
}

/** Starts the server if it is not running, and keeps it up until `release`. */
export async function openEmbeddedPostgres(dataDir: string, options: { create: boolean }): Promise<EmbeddedPostgres> {
  const layout = layoutOf(dataDir);
  try {
    prepareHome(layout, options);
    return await open(layout, options);
  } catch (cause) {
    if (cause instanceof HermesError) throw cause;
    const denied = (cause as NodeJS.ErrnoException).code === 'EACCES';
    const advice = denied ? '. Run hermes as the user who owns that folder, or choose another data_dir' : '';
    throw new HermesError(`Cannot open the embedded database in ${layout.home}: ${messageOf(cause)}${advice}`, {
      cause,
    });
  }
}

function prepareHome(layout: Layout, { create }: { create: boolean }): void {
  if (process.platform === 'win32') {
    throw new HermesError('The embedded database does not run on Windows. Set db.url to an external Postgres');
  }
  if (Buffer.byteLength(layout.dataDir) > LONGEST_DATA_DIR) {
    throw new HermesError(
      `The path of data_dir is too long for the embedded database: at most ${LONGEST_DATA_DIR} bytes`,
    );
  }
  if (clusterExists(layout)) return;
  if (!create) {
    throw new HermesError(
      `There is no embedded database in ${layout.home}. \`hermes serve\` creates it. ` +
        'If hermes already runs elsewhere, give this command the same data_dir or db settings',
    );
  }
  mkdirSync(layout.dataDir, { recursive: true });
  mkdirSync(layout.home, { recursive: true, mode: 0o700 });
}

async function open(layout: Layout, options: { create: boolean }): Promise<EmbeddedPostgres> {
  const { host, close } = openSocketFolder(layout);
  let endLease: (() => Promise<void>) | undefined;
  let released: Promise<void> | undefined;
  const release = (): Promise<void> => (released ??= Promise.resolve(endLease?.()).finally(close));
  try {
    endLease = await lease(layout, host, options);
    const password = readFileSync(layout.password, 'utf8').trim();
    return { home: layout.home, login: { host, port: PORT, user: NAME, password, database: NAME }, release };
  } catch (error) {
    await release();
    throw error;
  }
}
