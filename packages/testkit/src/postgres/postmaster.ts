import { type ChildProcess, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import type { Cluster } from './cluster.ts';

const SETTINGS = {
  listen_addresses: '127.0.0.1',
  unix_socket_directories: '',
  max_connections: 400,
  shared_buffers: '64MB',
  fsync: 'off',
  full_page_writes: 'off',
};

/** Resolves once the server takes connections. */
export function launch(cluster: Cluster, settings: { port: number; ssl: boolean }): Promise<ChildProcess> {
  const flags = Object.entries({ ...SETTINGS, ...settings }).map(([name, value]) => `--${name}=${value}`);
  const child = spawn(cluster.postgres, ['-D', cluster.data, ...flags], {
    ...cluster.spawnOptions,
    detached: true,
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  return new Promise((resolve, reject) => {
    let log = '';
    child.stderr.on('data', (chunk: Buffer) => {
      log = log.slice(-4000) + chunk;
      if (/ready to accept (read-only )?connections/.test(log)) resolve(child);
    });
    child.on('error', reject);
    child.on('close', () => reject(new Error(`Postgres did not start:\n${log}`)));
  });
}

/** Each child of Postgres leads a process group of its own, so they are signalled one by one. */
export function signalAll(postmaster: ChildProcess, signal: 'SIGSTOP' | 'SIGCONT'): void {
  // The parent goes first, so that a frozen one forks nothing that the listing misses.
  if (!postmaster.kill(signal)) return;
  for (const line of execFileSync('ps', ['-A', '-o', 'pid=,ppid='], { encoding: 'utf8' }).split('\n')) {
    const [pid, parent] = line.trim().split(/\s+/).map(Number);
    try {
      if (pid && parent === postmaster.pid) process.kill(pid, signal);
    } catch {
      // It ended after the listing.
    }
  }
}

/** SIGINT is a clean shutdown, and SIGQUIT an immediate one. */
export async function halt(postmaster: ChildProcess, signal: 'SIGINT' | 'SIGQUIT'): Promise<void> {
  if (postmaster.exitCode !== null || postmaster.signalCode !== null) return;
  const exited = once(postmaster, 'exit');
  postmaster.kill(signal);
  await exited;
}
