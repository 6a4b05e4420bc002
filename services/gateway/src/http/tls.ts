import { createServer, type Server, type ServerOptions } from 'node:https';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Config, Logger } from '@hermes/config';
import { readCertificate } from '@hermes/config/certificate';
import { messageOf } from '@hermes/core';

const RELOAD_INTERVAL_MS = 1000;

/**
 * An HTTPS server that reloads its certificate while it listens. It polls the files' contents, since a watch misses a
 * swapped symbolic link, which is how Kubernetes and certbot renew them.
 */
export async function createTlsServer(
  files: Config['server']['tls'],
  options: ServerOptions,
  logger: Logger,
): Promise<Server> {
  let current = await readCertificate(files);
  const server = createServer({ ...options, cert: current.cert, key: current.key, handshakeTimeout: 15_000 });

  async function reload(): Promise<void> {
    const next = await readCertificate(files);
    if (next.cert === current.cert) return;
    server.setSecureContext({ cert: next.cert, key: next.key });
    current = next;
    logger.info({ valid_until: next.validUntil }, 'the certificate was reloaded');
  }

  async function poll(): Promise<void> {
    let failures = 0;
    while (server.listening) {
      await sleep(RELOAD_INTERVAL_MS, null, { ref: false });
      try {
        await reload();
        failures = 0;
      } catch (error) {
        // One failure is normal: a renewal writes the two files one after the other.
        if (++failures === 2) logger.warn({ cause: messageOf(error) }, 'the previous certificate stays in use');
      }
    }
  }
  return server.once('listening', poll);
}
