import { Readable } from 'node:stream';
import { HermesError, messageOf, printableLine } from '@hermes/core';
import { request as undiciRequest } from 'undici';
import { codeOf, RegistryError } from '../errors.ts';
import { cacheHostsFor, InCacheError, isAmong } from '../net/caches.ts';
import { NotPublicError } from '../net/guard.ts';
import { isPublicOnly, NOT_TLS } from '../net/sites.ts';
import type { Answer } from './answer.ts';
import type { Call } from './call.ts';
import { abortable } from './deadline.ts';

export interface Request {
  readonly method: string;
  readonly url: URL;
  readonly headers?: Readonly<Record<string, string>>;
  readonly authorization?: string | null;
  /** A function is called for each time that the request is sent. */
  readonly body?: Uint8Array | Readable | (() => Promise<Readable>);
  /** Part of an upload: it may last as long as bytes keep moving. */
  readonly slow?: boolean;
  /** Nothing in it is secret and its answer is checked, so a listed TLS registry may point it at plain HTTP. */
  readonly mayBePlain?: boolean;
  readonly retry?: false;
  readonly follow?: false;
}

/** A network fault that a second try may not meet. */
export class TransientError extends RegistryError {}

const TRANSIENT = /^(ECONNRESET|ECONNREFUSED|EPIPE|ETIMEDOUT|EAI_AGAIN|UND_ERR_SOCKET)$/;
// A registry may need minutes to move a finished upload into its storage.
const UPLOAD_PATIENCE = 10;

/** Sends one request. Every byte that hermes sends to a registry, its realm or its storage passes through here. */
export async function dial(call: Call, request: Request): Promise<Answer> {
  const { network, site, deadline } = call;
  const { method, url, slow, authorization = null } = request;
  const restrictions = { publicOnly: isPublicOnly(site, url), cacheHosts: cacheHostsFor(url, site.closed, site) };
  // This covers a bare address and a proxy, for which no look-up follows. Other connections are checked again as they open.
  if (await isAmong(url, restrictions.cacheHosts)) throw inCache(call, url);
  refuseScheme(call, request);
  if (slow) deadline.stop();
  const body = typeof request.body === 'function' ? await request.body() : request.body;
  try {
    deadline.signal.throwIfAborted();
    const sending = undiciRequest(url, {
      dispatcher: network.pools.dispatcherFor(site, url, restrictions),
      method,
      headers: {
        'user-agent': 'hermes',
        ...request.headers,
        'accept-encoding': 'identity',
        ...(authorization !== null && { authorization }),
      },
      body,
      signal: deadline.signal,
      // Unless told, undici closes the connection after each HEAD.
      reset: method === 'HEAD' ? false : undefined,
      headersTimeout: slow ? network.timeout * UPLOAD_PATIENCE : 0,
      bodyTimeout: network.timeout,
    });
    // undici heeds the signal only once it has a connection.
    const response = await abortable(sending, deadline.signal);
    response.body.on('error', () => {});
    const headers = Object.fromEntries(
      Object.entries(response.headers).map(([name, value]) => [name, [value].flat().join(', ')]),
    );
    return { method, status: response.statusCode, headers, body: response.body, url, moved: 'no', authorization };
  } catch (error) {
    if (body !== request.body && body instanceof Readable) body.destroy();
    deadline.signal.throwIfAborted();
    throw error instanceof HermesError ? error : networkFailure(call, url, error);
  } finally {
    if (slow) deadline.restart();
  }
}

function refuseScheme(call: Call, { url, mayBePlain }: Request): void {
  if (url.protocol === 'https:') return;
  const plain = url.protocol === 'http:' && (mayBePlain || call.site.origin.startsWith('http:'));
  if (plain && !isPublicOnly(call.site, url)) return;
  throw forbidden(call, url, `it was named without https://${plain ? adviceToList(call) : ''}`);
}

function forbidden(call: Call, url: URL, reason: string): RegistryError {
  return new RegistryError('forbidden', `hermes will not dial ${hostName(call, url)}: ${reason}`);
}

function inCache(call: Call, url: URL): RegistryError {
  return forbidden(call, url, "that address is in hermes's cache registry, which is closed as an upstream");
}

function adviceToList({ site }: Call): string {
  return `; to allow that, list ${site.registry} under registries`;
}

function networkFailure(call: Call, url: URL, error: unknown): RegistryError {
  if (error instanceof InCacheError) return inCache(call, url);
  if (error instanceof NotPublicError) return forbidden(call, url, `it has no public address${adviceToList(call)}`);
  call.network.sites.forgetScheme(call.site.registry);
  const code = codeOf(error);
  const message = `${hostName(call, url)} cannot be reached: ${causeOf(code, error)}`;
  return TRANSIENT.test(code) ? new TransientError('unavailable', message) : new RegistryError('unavailable', message);
}

function causeOf(code: string, error: unknown): string {
  if (NOT_TLS.test(code)) return 'it does not speak TLS; give it an http:// registries[].url';
  const cause = printableLine(messageOf(error), 200);
  return /SELF_SIGNED|UNABLE_TO_(VERIFY|GET_ISSUER)/.test(code)
    ? `${cause}; name its CA in registries[].ca_file`
    : cause;
}

/** The registry, or another host that it sent hermes to. */
export function hostName({ site }: Call, url: URL): string {
  return url.origin === site.origin ? site.registry : `${printableLine(url.host, 120)} (for ${site.registry})`;
}
