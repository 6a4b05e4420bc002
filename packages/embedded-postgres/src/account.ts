import { spawnSync } from 'node:child_process';
import { lchownSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { HermesError } from '@hermes/core';

/** Whom Postgres runs as. It is undefined for an ordinary user, who runs it as themselves. */
export type Account = { uid: number; gid: number } | undefined;

/**
 * Postgres refuses to run as root, so root runs it as the folder's owner.
 * A folder of root's own (a new one, or a restored copy) is first given to an account that the machine already has.
 */
export function accountFor(folder: string, candidates = ['postgres', 'nobody']): Account {
  if (process.getuid?.() !== 0) return undefined;
  const { uid, gid } = statSync(folder);
  if (uid !== 0) return { uid, gid };

  const account = candidates.map(lookUp).find(Boolean);
  if (!account) {
    throw new HermesError(
      `Postgres will not run as root, and this machine has no user named ${candidates.join(' or ')}. ` +
        'Run hermes as an ordinary user, or set db.url to an external Postgres',
    );
  }
  try {
    // The folder itself goes last: until then, a run that was cut short begins again.
    for (const path of [...readdirSync(folder, { recursive: true, encoding: 'utf8' }), '.']) {
      lchownSync(join(folder, path), account.uid, account.gid);
    }
  } catch (cause) {
    throw new HermesError(
      `Postgres will not run as root, and root cannot give ${folder} to user ${account.uid} here. ` +
        'Run hermes as an ordinary user, or set db.url to an external Postgres',
      { cause },
    );
  }
  return account;
}

function lookUp(name: string): Account {
  // macOS prints nobody's -2 as an unsigned number, which Node does not take.
  const id = (flag: string): number => Number(spawnSync('id', [flag, name], { encoding: 'utf8' }).stdout) | 0;
  const uid = id('-u');
  return uid === 0 ? undefined : { uid, gid: id('-g') };
}

/** How to run one of Postgres's programs on a data directory. Nothing of hermes's environment reaches it. */
export function runningIn(
  folder: string,
  account: Account,
): { cwd: string; env: NodeJS.ProcessEnv; uid?: number; gid?: number } {
  // A child enters its working directory before it drops root. Through /proc it can go on naming that folder, with no
  // right to the folders above it, and by a path short enough for a socket.
  const PGDATA = process.platform === 'linux' ? '/proc/self/cwd' : folder;
  return { cwd: folder, env: { PGDATA, PATH: '/usr/bin:/bin', LC_ALL: 'C', TZ: 'UTC' }, ...account };
}
