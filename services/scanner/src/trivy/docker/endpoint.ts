import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { type JsonObject, objectOf, quoted, textOf } from '@hermes/core';
import { TrivyUnavailableError } from '../errors.ts';
import type { Environment } from '../runner.ts';

const SYSTEM_SOCKET = '/var/run/docker.sock';
const TCP_PORT = '2375';
const TLS_PORT = '2376';

export interface Endpoint {
  /** With its scheme, and for `tcp://` with its host and port. */
  readonly address: string;
  /** The Docker context that it is from, if any. */
  readonly context: string | null;
  /** `folder` holds whichever of ca.pem, cert.pem and key.pem there are. */
  readonly tls: { readonly folder: string; readonly verify: boolean } | null;
}

/** Where the `docker` command would look for its engine: `DOCKER_HOST`, the current context, or the usual socket. */
export async function findEndpoint(env: Environment): Promise<Endpoint> {
  const folder = env.DOCKER_CONFIG || join(env.HOME ?? '/', '.docker');
  if (env.DOCKER_HOST) {
    const address = complete(env.DOCKER_HOST);
    const hasTls = env.DOCKER_TLS_VERIFY || env.DOCKER_TLS || URL.parse(address)?.port === TLS_PORT;
    return { address, context: null, tls: hasTls ? { folder: env.DOCKER_CERT_PATH || folder, verify: true } : null };
  }
  const context = env.DOCKER_CONTEXT || textOf((await readJson(join(folder, 'config.json'))).currentContext);
  if (context && context !== 'default') return readContext(folder, context);
  return { address: `unix://${usualSocket(env)}`, context: null, tls: null };
}

/** A context that cannot be read is an error: the usual socket could be another engine than the one that was meant. */
async function readContext(folder: string, context: string): Promise<Endpoint> {
  const id = createHash('sha256').update(context).digest('hex');
  const meta = await readJson(join(folder, 'contexts', 'meta', id, 'meta.json'));
  const { Host, SkipTLSVerify } = objectOf(objectOf(meta.Endpoints).docker);
  const host = textOf(Host);
  if (host === null) throw new TrivyUnavailableError(`there is no Docker context ${quoted(context)} in ${folder}`);
  const tls = { folder: join(folder, 'contexts', 'tls', id, 'docker'), verify: SkipTLSVerify !== true };
  return { address: complete(host), context, tls: existsSync(tls.folder) || !tls.verify ? tls : null };
}

/** As for Docker, a file that is missing or damaged sets nothing. */
async function readJson(path: string): Promise<JsonObject> {
  try {
    // Trimming also takes off a byte order mark.
    return objectOf(JSON.parse((await readFile(path, 'utf8')).trim()));
  } catch {
    return {};
  }
}

/** Docker Desktop's, the system's, or rootless Docker's. */
function usualSocket(env: Environment): string {
  const desktop = join(env.HOME ?? '/', '.docker', 'run', 'docker.sock');
  const rootless = env.XDG_RUNTIME_DIR ? [join(env.XDG_RUNTIME_DIR, 'docker.sock')] : [];
  return [desktop, SYSTEM_SOCKET, ...rootless].find((path) => existsSync(path)) ?? SYSTEM_SOCKET;
}

function complete(text: string): string {
  const address = text.includes('://') ? text.trim() : `tcp://${text.trim()}`;
  if (address === 'unix://') return `unix://${SYSTEM_SOCKET}`;
  const [whole, host, port] = /^tcp:\/\/(\[[^\]]*\]|[^:/]*)(?::(\d*))?\/?$/.exec(address) ?? [];
  return whole === undefined ? address : `tcp://${host || 'localhost'}:${port || TCP_PORT}`;
}
