import { printableLine } from '@hermes/core';
import { UnavailableError } from './errors.ts';

const MAX_ANSWER_SIZE = 2 ** 20;

export interface Answer {
  readonly status: number;
  readonly body: string;
}

interface Post {
  readonly type: string;
  readonly body: string;
  readonly timeout: number;
  readonly signal: AbortSignal;
}

/** Posts to an address that the operator or the auditor gave. It follows no redirect. */
export async function post(address: string, { type, body, timeout, signal }: Post): Promise<Answer> {
  // Most commands that load this package dial nobody.
  const [{ Agent, ProxyAgent, request }, { proxyFor }] = await Promise.all([
    import('undici'),
    import('@hermes/registry'),
  ]);
  const url = new URL(address);
  const late = AbortSignal.timeout(timeout);
  try {
    const proxy = proxyFor(url, process.env);
    const limits = { maxResponseSize: MAX_ANSWER_SIZE };
    const dispatcher = proxy === null ? new Agent(limits) : new ProxyAgent({ uri: proxy, ...limits });
    try {
      const headers = { 'content-type': type, 'user-agent': 'hermes' };
      const response = await request(url, {
        dispatcher,
        method: 'POST',
        headers,
        body,
        signal: AbortSignal.any([signal, late]),
      });
      return { status: response.statusCode, body: await response.body.text() };
    } finally {
      await dispatcher.destroy();
    }
  } catch (error) {
    signal.throwIfAborted();
    const { code, name } = error as NodeJS.ErrnoException;
    throw new UnavailableError(
      late.aborted ? `it did not answer within ${timeout / 1000}s` : `it could not be reached (${code ?? name})`,
    );
  }
}

export function describeAnswer({ status, body }: Answer): string {
  const said = printableLine(body.trim(), 200);
  return `it answered ${status}${said === '' ? '' : ` (${said})`}`;
}
