import { once, setMaxListeners } from 'node:events';
import { createServer, type Server } from 'node:http';
import type { AddressInfo, Socket } from 'node:net';
import { type Config, KEEP_ALIVE_TIMEOUT_MS, type ListenAddress, type Logger, type Service } from '@hermes/config';
import { HermesError, messageOf } from '@hermes/core';
import { openDatabase } from '@hermes/db';
import { findRuleWarnings } from '@hermes/review';
import { getRequestListener } from '@hono/node-server';
import { consoleUrl, DEFAULT_CONSOLE_ADDRESS } from './address.ts';
import { createApp } from './app.ts';
import { watchChanges } from './live/changes.ts';
import { createMemory } from './remember.ts';
import { createSignInLink } from './sign-in/create-link.ts';
import { connectPipelines } from './tokens/pipelines.ts';

export interface RunningConsole extends Service {
  /** `console.url`, or else where it listens. */
  readonly url: string;
  /** A link that signs this process's user in, once. Null with OIDC. Print it; never log it. */
  signInLink(): Promise<string | null>;
}

const QUERY_TIMEOUT = 30_000;
const RESCAN_PAUSE = 600_000;
const CHANGE_LIFETIME = 60_000;
const STOP_GRACE = 10_000;

export async function startConsole(config: Config, logger: Logger): Promise<RunningConsole> {
  const database = await openDatabase(config, { name: 'hermes-console', timeout: QUERY_TIMEOUT });
  for (const { message, fix } of await findRuleWarnings(database.db, config, { isConsole: true }))
    logger.warn({ fix }, message);
  const server = createServer({ keepAliveTimeout: KEEP_ALIVE_TIMEOUT_MS });
  const drain = drainer(server);
  const address = await bind(server, config.console.addr ?? DEFAULT_CONSOLE_ADDRESS).catch(async (error: unknown) => {
    await database.close();
    throw error;
  });
  const url = config.console.url || consoleUrl(address);
  const base = new URL(`${url}/`).pathname;
  const stopping = new AbortController();
  setMaxListeners(0, stopping.signal);
  const changes = watchChanges(database);
  const app = createApp({
    config,
    logger,
    database,
    db: database.db,
    changes,
    pipelines: connectPipelines(config.console.pipelines, logger),
    recentRescans: createMemory(RESCAN_PAUSE),
    recentChanges: createMemory(CHANGE_LIFETIME),
    url,
    base,
    stopping: stopping.signal,
  });
  server.on('request', getRequestListener(app.fetch));
  logger.info({ url, port: address.port, sign_in: config.console.oidc ? 'oidc' : 'link' }, 'console listening');

  return {
    url,
    signInLink: async () => (config.console.oidc === null ? createSignInLink(database.db, url) : null),
    async stop() {
      stopping.abort();
      await drain();
      await changes.close();
      await database.close();
    },
  };
}

async function bind(server: Server, { host, port }: ListenAddress): Promise<ListenAddress> {
  try {
    await once(server.listen({ host, port }), 'listening');
  } catch (error) {
    throw new HermesError(`the console cannot listen (${messageOf(error)}); set console.addr to another address`);
  }
  return { host, port: (server.address() as AddressInfo).port };
}

/** Gives the function that closes the server once the requests under way have finished. */
function drainer(server: Server): () => Promise<void> {
  const sockets = new Set<Socket>();
  server.on('connection', (socket) => sockets.add(socket.once('close', () => sockets.delete(socket))));
  return async () => {
    const closed = new Promise((resolve) => server.close(resolve));
    // Browsers open connections ahead of need, and Node does not count those as idle.
    for (const socket of sockets) if (socket.bytesRead === 0) socket.destroy();
    const sweep = setInterval(() => server.closeIdleConnections(), 50);
    const deadline = setTimeout(() => server.closeAllConnections(), STOP_GRACE);
    await closed;
    clearInterval(sweep);
    clearTimeout(deadline);
  };
}
