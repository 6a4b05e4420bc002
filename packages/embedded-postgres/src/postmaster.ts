import { spawnSync } from 'node:child_process';
import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { type Layout, readIfPresent } from './layout.ts';
import { isListening } from './socket.ts';
import { waitFor } from './wait.ts';

export const PID_FILE = 'postmaster.pid';

/** An argument that tells this cluster's server from any other process, even from the server of a copy of it. */
export function marker({ cluster }: Layout): string {
  const { dev, ino } = statSync(cluster, { bigint: true });
  return `--cluster_name=hermes-${dev}-${ino}-embedded`;
}

function readPidFile({ cluster }: Layout): { pid: number; status: string | undefined } {
  const lines = readIfPresent(join(cluster, PID_FILE))?.split('\n') ?? [];
  return { pid: Number(lines[0]), status: lines[7]?.trim() };
}

/** The server's process, if it lives. The pid on file may be a dead process's, or by now a stranger's. */
export function livePid(layout: Layout): number | undefined {
  const { pid } = readPidFile(layout);
  return pid > 0 && commandLine(pid).includes(marker(layout)) ? pid : undefined;
}

export async function isReady(layout: Layout, host: string): Promise<boolean> {
  return readPidFile(layout).status === 'ready' && (await isListening(host));
}

/** A clean, fast shutdown. */
export async function stop(layout: Layout): Promise<void> {
  const pid = livePid(layout);
  if (!pid) return;
  try {
    process.kill(pid, 'SIGINT');
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ESRCH') throw error;
  }
  await waitFor(`the embedded database to stop (see ${layout.log})`, () => livePid(layout) !== pid);
}

function commandLine(pid: number): string {
  if (process.platform !== 'linux') {
    return spawnSync('ps', ['-ww', '-o', 'command=', '-p', String(pid)], { encoding: 'utf8' }).stdout ?? '';
  }
  try {
    return readFileSync(`/proc/${pid}/cmdline`, 'utf8');
  } catch {
    return '';
  }
}
