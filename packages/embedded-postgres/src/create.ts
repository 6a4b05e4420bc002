import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { mkdtemp, open, readdir, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { HermesError } from '@hermes/core';
import { accountFor, runningIn } from './account.ts';
import { runnableBinaries } from './binaries.ts';
import { type Layout, NAME } from './layout.ts';

const DRAFT = 'creating-';

const INITDB = [
  `--username=${NAME}`,
  '--auth-local=scram-sha-256',
  '--auth-host=reject',
  '--encoding=UTF8',
  // Postgres's own locale needs nothing from the system, and its order cannot change under an index.
  '--locale=C',
  '--locale-provider=builtin',
  '--builtin-locale=C.UTF-8',
];

// The password is too long to guess, so stretching it would only slow each connection.
const SINGLE_USER = ['--single', '--exit_on_error=on', '--log_min_error_statement=panic', '--scram_iterations=1'];

/** Builds the cluster under another name and renames it, so that a half-made one is never taken for the database. */
export async function createCluster(layout: Layout): Promise<void> {
  await removeDrafts(layout);
  const draft = await mkdtemp(join(layout.home, DRAFT));
  try {
    const account = accountFor(draft);
    const binaries = runnableBinaries(layout.dataDir, account);
    const run = (program: string, args: string[], input = ''): Promise<void> =>
      new Promise((resolve, reject) => {
        const child = execFile(join(binaries, program), args, runningIn(draft, account), (error, _, stderr) => {
          if (!error) return resolve();
          const cause = stderr.trim() || `${program} ended with ${error.signal ?? error.code}`;
          reject(new HermesError(`Cannot create the embedded database in ${layout.home}: ${cause}`));
        });
        // A program that ends before it has read its input is reported above.
        child.stdin?.on('error', () => {}).end(input);
      });

    const password = randomBytes(32).toString('hex');
    await run('initdb', INITDB);
    const statements = `ALTER ROLE ${NAME} PASSWORD '${password}'\nCREATE DATABASE ${NAME}\n`;
    await run('postgres', [...SINGLE_USER, 'postgres'], statements);
    await rm(layout.password, { force: true });
    await writeFile(layout.password, `${password}\n`, { mode: 0o600, flag: 'wx', flush: true });
    await rename(draft, layout.cluster);
    const home = await open(layout.home);
    await home.sync().finally(() => home.close());
  } finally {
    await removeDrafts(layout);
  }
}

async function removeDrafts({ home }: Layout): Promise<void> {
  for (const name of await readdir(home)) {
    // The initdb of a killed hermes may still be writing there. What it leaves does no harm.
    if (name.startsWith(DRAFT)) await rm(join(home, name), { recursive: true, force: true }).catch(() => {});
  }
}
