import { createServer, type Server, type ServerOptions } from 'node:https';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '@hermes/core';
import { type Certificate, readCertificate } from '../certificate.ts';
import type { Logger } from '../logger.ts';

const RELOAD_INTERVAL_MS = 1000;

export interface TlsSettings {
  /** The configuration key of `files`, for errors. */
  readonly key: string;
  readonly files: { readonly cert: string; readonly key: string };
  /** PEM authorities. Clients are asked for a certificate, and a socket is `authorized` if one of these signed it. */
  readonly clientCa?: string | undefined;
  readonly logger: Logger;
  readonly onLoad?: (certificate: Certificate) => void;
}

/**
 * An HTTPS server that reloads its certificate while it listens. It polls the files' contents, since a watch misses a
 * swapped symbolic link, which is how Kubernetes and certbot renew them.
 */
export async function createTlsServer(
  { key, files, clientCa: ca, logger, onLoad }: TlsSettings,
  options: ServerOptions,
): Promise<Server> {
  let current = await readCertificate(files, key);
  onLoad?.(current);
  const clients = ca === undefined ? {} : { ca, requestCert: true, rejectUnauthorized: false };
  const server = createServer({
    ...options,
    ...clients,
    cert: current.cert,
    key: current.key,
    handshakeTimeout: 15_000,
  });

  async function reload(): Promise<void> {
    const next = await readCertificate(files, key);
    if (next.cert === current.cert) return;
    server.setSecureContext({ cert: next.cert, key: next.key, ca });
    current = next;
    onLoad?.(current);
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
