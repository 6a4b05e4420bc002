import { get as getPlain, type IncomingHttpHeaders, type IncomingMessage } from 'node:http';
import { get as getSecure, type RequestOptions } from 'node:https';
import { isIPv6 } from 'node:net';
import type { Config } from '@hermes/config';
import { HermesError, messageOf } from '@hermes/core';

const TIMEOUT_MS = 5000;
const MAX_BODY_LENGTH = 1000;

export interface GatewayAnswer {
  readonly status: number | undefined;
  readonly headers: IncomingHttpHeaders;
  /** Its beginning. */
  readonly body: string;
}

/** Where a gateway on this machine listens. */
export function localUrl({ addr, tls }: Pick<Config['server'], 'addr' | 'tls'>): string {
  // A gateway that listens on every address has this machine's own among them.
  const host =
    addr.host === undefined || addr.host === '0.0.0.0' ? '127.0.0.1' : addr.host.replace(/^[0:]*:[0:]*$/, '::1');
  return `${tls.cert === '' ? 'http' : 'https'}://${isIPv6(host) ? `[${host}]` : host}:${addr.port}`;
}

/** The certificate is for the gateway's public name, not for this address, and nothing secret is sent. */
export function askLocalGateway(url: string): Promise<GatewayAnswer> {
  return askGateway(url, { agent: false, rejectUnauthorized: false });
}

export async function askGateway(url: string, options: RequestOptions): Promise<GatewayAnswer> {
  const signal = AbortSignal.timeout(TIMEOUT_MS);
  const get = url.startsWith('https:') ? getSecure : getPlain;
  try {
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      get(url, { ...options, signal }, resolve).on('error', reject);
    });
    let body = '';
    for await (const text of response.setEncoding('utf8')) {
      body += text;
      if (body.length > MAX_BODY_LENGTH) break;
    }
    return { status: response.statusCode, headers: response.headers, body: body.trim() };
  } catch (error) {
    const cause = signal.aborted ? `no answer in ${TIMEOUT_MS / 1000} s` : messageOf(error);
    throw new HermesError(`cannot reach ${url}: ${cause}`);
  }
}
