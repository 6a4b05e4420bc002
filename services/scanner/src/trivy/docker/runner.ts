import { join } from 'node:path';
import { type Readable, Writable } from 'node:stream';
import { finished } from 'node:stream/promises';
import { HermesError, messageOf, printableLine } from '@hermes/core';
import type { Container } from 'dockerode';
import { abortable } from '../abortable.ts';
import { TrivyUnavailableError } from '../errors.ts';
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
} from '../runner.ts';
import { addFile, addFiles, addFolder, copyIn, copyOut, type Fill } from './archive.ts';
import { sweepContainers, withContainer } from './containers.ts';
import { connect, ensureImage, PATIENCE, statusOf } from './engine.ts';
import { DatabaseVolumes } from './volumes.ts';

const WORK = '/work';
const LOOPBACK = /(?:^|[=,/@])(?:localhost|127(?:\.\d+){3}|\[::1\])(?:[:/]|$)/;

export async function openDocker(config: TrivyConfig, env: Environment): Promise<Runner> {
  const engine = await connect(env);
  await ensureImage(engine.docker, config.trivy.image, AbortSignal.timeout(config.trivy.timeout));
  const volumes = new DatabaseVolumes(engine, config);

  async function run(job: Job, streams: Streams): Promise<Exit> {
    const { signal } = streams;
    const binds: string[] = [];
    for (const database of job.databases ?? []) {
      binds.push(`${await abortable(volumes.volumeFor(database), signal)}:${WORK}/${CACHE}/${database.name}:ro`);
    }
    const variables = environmentFor(config, WORK, env, job.download ? PROXY_VARIABLES : []);
    const options = {
      Cmd: [...job.args],
      Env: Object.entries(variables).map(([name, value]) => `${name}=${value}`),
      WorkingDir: WORK,
      Volumes: { [WORK]: {} },
      HostConfig: { Binds: binds, ...(job.download ? { NetworkMode: networkFor(job, env) } : {}) },
    };
    return withContainer(engine, config, options, signal, async (container) => {
      await furnish(container, job, signal);
      const exit = await runToEnd(container, streams);
      const kept = job.download ?? job.analyses;
      if (exit.status === 0 && kept) await copyOut(container, `${WORK}/${CACHE}/${kept.name}`, kept, signal);
      return exit;
    });
  }

  return {
    kind: 'docker',
    run: (job, streams) => run(job, streams).catch(blameEngine),
    async sweep(current) {
      const sweeping = sweepContainers(engine).then(() => volumes.sweep(current));
      await abortable(sweeping, AbortSignal.timeout(4 * PATIENCE)).catch(blameEngine);
    },
  };
}

/** A mirror or a proxy on loopback can be reached only from the host's own network. */
function networkFor(job: Job, env: Environment): string {
  const proxies = PROXY_VARIABLES.filter((name) => /^http/i.test(name)).map((name) => env[name] ?? '');
  return [...job.args, ...proxies].some((text) => LOOPBACK.test(text)) ? 'host' : 'default';
}

async function furnish(container: Container, job: Job, signal: AbortSignal): Promise<void> {
  const fill: Fill = async (archive) => {
    for (const name of ['tmp', CACHE]) addFolder(archive, name, 0o777);
    if (job.analyses) {
      const { name, file, path } = job.analyses;
      addFolder(archive, `${CACHE}/${name}`, 0o777);
      await addFile(archive, `${CACHE}/${name}/${file}`, join(path, file), 0o666);
    }
    await addFiles(archive, job.files);
  };
  await copyIn(container, WORK, fill, signal).catch((error: unknown) => {
    // An engine that answers and refuses has most likely no room for this image, which must not hold up the others.
    if (statusOf(error) === undefined) throw error;
    throw new HermesError(`cannot copy files into trivy's container: ${printableLine(messageOf(error))}`);
  });
}

async function runToEnd(container: Container, streams: Streams): Promise<Exit> {
  const output = (await container.attach({ stream: true, stdout: true, stderr: true })) as unknown as Readable;
  try {
    container.modem.demuxStream(output, sink(streams.stdout), sink(streams.stderr));
    await Promise.all([finished(output, { signal: streams.signal }), container.start()]);
    const { StatusCode: status }: { StatusCode: number } = await container.wait();
    return { status, outOfMemory: status !== 0 && (await container.inspect()).State.OOMKilled, limited: true };
  } finally {
    output.destroy();
  }
}

function sink(take: (chunk: Buffer) => void): Writable {
  return new Writable({
    write(chunk: Buffer, _encoding, done): void {
      take(chunk);
      done();
    },
  });
}

function blameEngine(error: unknown): never {
  if (error instanceof HermesError) throw error;
  throw new TrivyUnavailableError(`the Docker engine failed to run trivy: ${printableLine(messageOf(error))}`);
}
