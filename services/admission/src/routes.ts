import type { IncomingMessage, RequestListener } from 'node:http';
import type { TLSSocket } from 'node:tls';
import type { Logger } from '@hermes/config';
import { UsageError } from '@hermes/core';
import { type Db, pingDatabase } from '@hermes/db';
import type { Hook, Metrics } from './metrics.ts';
import { readRequest, writeResponse } from './webhook/request.ts';
import { review } from './webhook/review.ts';
import type { Webhook } from './webhook/webhook.ts';

interface Reply {
  readonly status: number;
  readonly body: string;
  readonly type?: string;
}

/** By method and path. */
type Routes = Readonly<Record<string, (incoming: IncomingMessage) => Promise<Reply>>>;

// An object may have 3 MiB, and an update carries two.
const MAX_BODY_SIZE = 8 * 2 ** 20;

const text = (status: number, line: string): Reply => ({ status, body: `${line}\n` });

export function healthRoutes(db: Db): Routes {
  return {
    'GET /healthz': async () => text(200, 'ok'),
    'GET /readyz': async () =>
      (await pingDatabase(db)) ? text(200, 'ok') : text(503, 'the database is not answering'),
  };
}

export function metricsRoutes(metrics: Metrics): Routes {
  return { 'GET /metrics': async () => ({ status: 200, ...(await metrics.scrape()) }) };
}

export function webhookRoutes(webhook: Webhook): Routes {
  const needsCertificate = webhook.config.admission.tls.client_ca !== '';
  async function answer(hook: Hook, incoming: IncomingMessage): Promise<Reply> {
    const { socket } = incoming;
    if (needsCertificate && !(socket as TLSSocket).authorized) {
      return text(401, 'a review needs a client certificate from admission.tls.client_ca');
    }
    const body = await readBody(incoming);
    if (body === null) return text(413, 'a review may have at most 8 MiB');
    const request = readRequest(body);
    const answered = await review(webhook, hook, request, socket.remoteAddress?.replace(/^::ffff:/, '') ?? '');
    return { status: 200, body: writeResponse(request.uid, answered), type: 'application/json' };
  }
  return {
    'POST /mutate': (incoming) => answer('mutate', incoming),
    'POST /validate': (incoming) => answer('validate', incoming),
  };
}

export function listenerFor(routes: Routes, logger: Logger): RequestListener {
  const notFound = async (): Promise<Reply> => text(404, `the routes here are ${Object.keys(routes).join(', ')}`);
  return async (incoming, outgoing) => {
    const route = routes[`${incoming.method} ${incoming.url?.split('?')[0]}`] ?? notFound;
    const {
      status,
      body,
      type = 'text/plain; charset=utf-8',
    } = await route(incoming).catch((error: unknown) => {
      if (error instanceof UsageError) return text(400, error.message);
      if (incoming.complete) logger.error({ err: error }, 'a request failed');
      return text(500, 'the request failed');
    });
    outgoing.writeHead(status, { 'content-type': type, 'content-length': Buffer.byteLength(body) }).end(body);
  };
}

/** Null if it is too long. */
function readBody(incoming: IncomingMessage): Promise<string | null> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    incoming.on('data', (chunk: Buffer) => {
      size += chunk.length;
      if (size > MAX_BODY_SIZE) resolve(null);
      else chunks.push(chunk);
    });
    incoming.on('end', () => resolve(Buffer.concat(chunks).toString())).on('error', reject);
  });
}
