import { once } from 'node:events';
import { createServer as createHttpServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { HermesError, messageOf } from '@hermes/core';
import { KEEP_ALIVE_TIMEOUT_MS, type ListenAddress } from '../schema/addresses.ts';
import { createTlsServer, type TlsSettings } from './tls.ts';

export interface Listening {
  readonly url: string;
  /** Takes no new connections, and gives the requests under way some time to finish. */
  drain(): Promise<void>;
}

// Under the 30 seconds after which Kubernetes kills a pod.
const DRAIN_TIME = 25_000;
const IDLE_TIME = 300_000;

const OPTIONS = {
  // A token holds the registries' own, which can be several kilobytes each.
  maxHeaderSize: 64 * 1024,
  headersTimeout: 10_000,
  connectionsCheckingInterval: 1000,
  // An upload may take hours. A connection on which nothing moves is cut after IDLE_TIME.
  requestTimeout: 0,
  keepAliveTimeout: KEEP_ALIVE_TIMEOUT_MS,
};

export async function listenOn(
  { key, address, tls }: { key: string; address: ListenAddress; tls?: TlsSettings },
  listener: RequestListener,
): Promise<Listening> {
  let draining = false;
  const server = tls?.files.cert ? await createTlsServer(tls, OPTIONS) : createHttpServer(OPTIONS);
  server.setTimeout(IDLE_TIME).on('request', (incoming, outgoing) => {
    if (draining) outgoing.shouldKeepAlive = false;
    listener(incoming, outgoing);
  });
  server.listen({ ...address, backlog: 4096 });
  await once(server, 'listening').catch((error: NodeJS.ErrnoException) => {
    const cause = error.code === 'EADDRINUSE' ? 'another program is using that port' : messageOf(error);
    throw new HermesError(`Cannot listen on ${address.host ?? ''}:${address.port} (${key}): ${cause}`);
  });

  const { host = 'localhost' } = address;
  const shown = ['0.0.0.0', '::'].includes(host) ? 'localhost' : host.includes(':') ? `[${host}]` : host;
  return {
    url: `${tls?.files.cert ? 'https' : 'http'}://${shown}:${(server.address() as AddressInfo).port}`,
    async drain() {
      draining = true;
      const sweep = setInterval(() => server.closeIdleConnections(), 100);
      const deadline = setTimeout(() => server.closeAllConnections(), DRAIN_TIME);
      await new Promise((resolve) => server.close(resolve));
      clearInterval(sweep);
      clearTimeout(deadline);
    },
  };
}
