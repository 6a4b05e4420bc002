import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import type { Agent } from 'node:http';
import { Agent as TlsAgent } from 'node:https';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { addAbortSignal, type Readable } from 'node:stream';
import { messageOf, printableLine, textOf } from '@hermes/core';
import type Docker from 'dockerode';
import { abortable } from '../abortable.ts';
import { TrivyUnavailableError } from '../errors.ts';
import { leniently } from '../report.ts';
import type { Environment } from '../runner.ts';
import { type Endpoint, findEndpoint } from './endpoint.ts';
import { SshAgent } from './ssh.ts';

/** How long the engine may take over a request that moves no data. */
export const PATIENCE = 30_000;

export interface Engine {
  readonly docker: Docker;
  readonly cores: number;
}

export async function connect(env: Environment): Promise<Engine> {
  const endpoint = await findEndpoint(env);
  try {
    const options = await optionsFor(endpoint, env);
    // Loaded late: it takes longer than a small scan, and a machine with no engine has no use for it.
    const docker = new (await import('dockerode')).default(options);
    const info: { NCPU?: number } = await abortable(docker.info(), AbortSignal.timeout(PATIENCE / 3));
    return { docker, cores: info.NCPU ?? 1 };
  } catch (error) {
    const { address, context } = endpoint;
    const shown = printableLine(
      address.replace(/\/\/.*@/, '//') + (context === null ? '' : `, of the context ${context}`),
    );
    throw new TrivyUnavailableError(`no Docker engine answers at ${shown} (${printableLine(messageOf(error))})`);
  }
}

export async function ensureImage(docker: Docker, image: string, signal: AbortSignal): Promise<void> {
  try {
    if ((await unlessGone(abortable(docker.getImage(image).inspect(), signal))) !== null) return;
    const progress = await docker.pull(image, { abortSignal: signal });
    // Once a pull has begun, its failure comes as a line of progress.
    for await (const line of createInterface({ input: addAbortSignal(signal, progress as Readable) })) {
      const failure = textOf(leniently(Buffer.from(line)).error);
      if (failure !== null) throw new Error(failure);
    }
  } catch (error) {
    throw new TrivyUnavailableError(`the Docker engine cannot pull ${image} (${printableLine(messageOf(error))})`);
  }
}

export function statusOf(error: unknown): number | undefined {
  return (error as { statusCode?: number }).statusCode;
}

export async function unlessGone<T>(request: Promise<T>): Promise<T | null> {
  try {
    return await request;
  } catch (error) {
    if (statusOf(error) === 404) return null;
    throw error;
  }
}

/** Every field is given, even as undefined: dockerode fills a missing one from the process's own environment. */
async function optionsFor(
  { address, tls }: Endpoint,
  env: Environment,
): Promise<Docker.DockerOptions & { agent?: Agent }> {
  const unset = { host: undefined, port: undefined, ca: undefined, cert: undefined, key: undefined };
  if (address.startsWith('unix://')) {
    const socketPath = address.slice('unix://'.length);
    if (!existsSync(socketPath)) throw new Error('there is no such socket');
    return { ...unset, protocol: 'http', socketPath };
  }
  const url = new URL(address);
  // dockerode's own ssh accepts any host key.
  if (url.protocol === 'ssh:') return { ...unset, protocol: 'http', host: 'docker', agent: new SshAgent(url, env) };
  if (!['tcp:', 'http:', 'https:'].includes(url.protocol)) throw new Error('hermes knows unix://, tcp:// and ssh://');
  const place = { ...unset, host: url.hostname, port: url.port };
  if (tls === null) return { ...place, protocol: url.protocol === 'https:' ? 'https' : 'http' };
  const paths = ['ca', 'cert', 'key'].map((name) => join(tls.folder, `${name}.pem`));
  const [ca, cert, key] = await Promise.all(paths.map((path) => (existsSync(path) ? readFile(path) : undefined)));
  return { ...place, protocol: 'https', ca, cert, key, agent: new TlsAgent({ rejectUnauthorized: tls.verify }) };
}
