import { spawn } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { accountFor, runningIn } from './account.ts';
import { runnableBinaries } from './binaries.ts';
import { type Layout, PORT, SOCKET } from './layout.ts';
import { isReady, livePid, marker, PID_FILE } from './postmaster.ts';
import { isListening } from './socket.ts';
import { NotRunningError, waitFor } from './wait.ts';

const LARGEST_LOG = 8 * 1024 * 1024;

const SETTINGS = [
  '--listen_addresses=',
  `--port=${PORT}`,
  '--unix_socket_permissions=0700',
  '--log_checkpoints=off',
  // A statement may hold a secret.
  '--log_min_error_statement=panic',
];

/** What Postgres says while the children of a killed server are still on their way out. */
const ORPHANS_REMAIN = 'pre-existing shared memory block';

/** Brings the server up, from whatever state it was left in. The caller holds the control lock. */
export async function start(layout: Layout, host: string): Promise<void> {
  let attempt: Attempt | undefined;
  await waitFor(`the embedded database to start (see ${layout.log})`, async () => {
    if (await isReady(layout, host)) return true;
    if (attempt && attempt.failure === undefined) return false;
    if (attempt?.failure && !attempt.failure.includes(ORPHANS_REMAIN)) {
      const message = `The embedded database in ${layout.home} did not start:\n${attempt.failure}`;
      throw new NotRunningError(message);
    }
    // One that is recovering or stopping is waited for. In another container, only its socket shows.
    if (!livePid(layout) && !(await isListening(host))) attempt = launch(layout);
    return false;
  });
}

interface Attempt {
  /** Set once the server has ended. */
  failure?: string;
}

function launch(layout: Layout): Attempt {
  const account = accountFor(layout.cluster);
  const binaries = runnableBinaries(layout.dataDir, account);
  // Postgres would trust these for as long as any process has the pid in them.
  for (const stale of [PID_FILE, `${SOCKET}.lock`]) fs.rmSync(join(layout.cluster, stale), { force: true });
  // Postgres insists on this mode, which a copy or a mounted volume may have lost.
  fs.chmodSync(layout.cluster, 0o700);

  const log = openLog(layout);
  const logged = fs.fstatSync(log).size;
  const options = runningIn(layout.cluster, account);
  const args = [marker(layout), `--unix_socket_directories="${options.env.PGDATA}"`, ...SETTINGS];
  // In a session of its own, out of reach of the terminal's Ctrl-C, and free to outlive this process.
  const server = spawn(join(binaries, 'postgres'), args, { ...options, detached: true, stdio: ['ignore', log, log] });
  fs.closeSync(log);
  server.unref();

  let ending: string | undefined;
  server.on('error', (error) => (ending = error.message));
  server.on('exit', (code, signal) => (ending = `Postgres ended with ${signal ?? `status ${code}`}`));
  return {
    get failure() {
      if (ending === undefined) return undefined;
      const lines = fs.readFileSync(layout.log).subarray(logged).toString().split('\n').filter(Boolean);
      return [...lines.slice(-6), ending].join('\n');
    },
  };
}

function openLog({ log, home }: Layout): number {
  const { O_WRONLY, O_APPEND, O_CREAT, O_NOFOLLOW } = fs.constants;
  const isNew = !fs.existsSync(log);
  const fd = fs.openSync(log, O_WRONLY | O_APPEND | O_CREAT | O_NOFOLLOW, 0o600);
  if (fs.fstatSync(fd).size > LARGEST_LOG) fs.ftruncateSync(fd);
  // Root, visiting a user's database, must leave nothing that they cannot open.
  if (isNew && process.getuid?.() === 0) fs.fchownSync(fd, fs.statSync(home).uid, -1);
  return fd;
}
