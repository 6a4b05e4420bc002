import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { access, constants, mkdir, stat, symlink, writeFile } from 'node:fs/promises';
import { constants as system } from 'node:os';
import { delimiter, dirname, join, resolve } from 'node:path';
import { messageOf } from '@hermes/core';
import { sweepScratch, withScratch } from '../layout/index.ts';
import { TrivyUnavailableError } from './errors.ts';
import {
  CACHE,
  type Environment,
  type Exit,
  environmentFor,
  type Job,
  PROXY_VARIABLES,
  type Runner,
  type Streams,
  type TrivyConfig,
} from './runner.ts';

const SYSTEM_PATH = '/usr/local/bin:/usr/bin:/bin';
const DOWNLOAD_VARIABLES = [...PROXY_VARIABLES, 'SSL_CERT_FILE', 'SSL_CERT_DIR'];

// Descriptor 3 is a pipe from hermes. When it closes, even by kill -9, the watcher ends trivy's process group.
const WATCHED = '(read -r _ <&3; kill -s KILL 0) >/dev/null 2>&1 & exec "$@" 3<&-';

export async function openBinary(config: TrivyConfig, env: Environment): Promise<Runner> {
  const binary = await findExecutable(config.trivy.binary, env.PATH ?? SYSTEM_PATH);
  const root = join(config.data_dir, 'scratch');
  return {
    kind: 'binary',
    sweep: () => sweepScratch(root),
    run: (job, streams) =>
      withScratch(root, async (folder) => {
        await furnish(folder, job);
        const variables = environmentFor(config, folder, env, job.download ? DOWNLOAD_VARIABLES : []);
        const exit = await execute([binary, ...job.args], folder, { ...variables, PATH: SYSTEM_PATH }, streams);
        // The shell's statuses for a program that it could not start.
        if (exit.status === 126 || exit.status === 127) throw new Error(`${binary} does not run (trivy.binary)`);
        return exit;
      }).catch((error: unknown) => {
        throw new TrivyUnavailableError(`cannot start trivy: ${messageOf(error)}`);
      }),
  };
}

async function findExecutable(name: string, path: string): Promise<string> {
  const isPath = name.includes('/');
  for (const folder of isPath ? ['.'] : path.split(delimiter).filter(Boolean)) {
    const candidate = resolve(folder, name);
    try {
      await access(candidate, constants.X_OK);
      if ((await stat(candidate)).isFile()) return candidate;
    } catch {
      // Try the next folder.
    }
  }
  throw new TrivyUnavailableError(isPath ? `${name} is not an executable file` : `there is no ${name} on the PATH`);
}

async function furnish(folder: string, job: Job): Promise<void> {
  await mkdir(join(folder, 'tmp'));
  if (job.download) await symlink(dirname(job.download.path), join(folder, CACHE));
  else await mkdir(join(folder, CACHE));
  for (const { name, path } of [...(job.databases ?? []), ...(job.analyses ? [job.analyses] : [])]) {
    await symlink(resolve(path), join(folder, CACHE, name));
  }
  for (const [name, file] of Object.entries(job.files)) {
    if (Buffer.isBuffer(file)) await writeFile(join(folder, name), file);
    else await symlink(resolve(file.directory), join(folder, name));
  }
}

async function execute(
  command: readonly string[],
  cwd: string,
  env: Record<string, string>,
  streams: Streams,
): Promise<Exit> {
  streams.signal.throwIfAborted();
  const child = spawn('/bin/sh', ['-c', WATCHED, 'sh', ...command], {
    cwd,
    env,
    detached: true,
    stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
  });
  const stop = (): void => void child.stdio[3]?.destroy();
  child.stdout?.on('data', streams.stdout);
  child.stderr?.on('data', streams.stderr);
  child.once('exit', stop);
  streams.signal.addEventListener('abort', stop);
  try {
    const [code, signal] = (await once(child, 'close')) as [number | null, NodeJS.Signals];
    return { status: code ?? 128 + system.signals[signal], outOfMemory: false };
  } finally {
    streams.signal.removeEventListener('abort', stop);
  }
}
