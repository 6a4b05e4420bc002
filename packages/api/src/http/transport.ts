import { setTimeout as sleep } from 'node:timers/promises';
import { HermesError, messageOf } from '@hermes/core';
import { contextTrusting, parseRetryAfter, proxyFor } from '@hermes/registry';
import { Agent, type Dispatcher, ProxyAgent, request } from 'undici';
import type { Progress } from '../context.ts';
import { UnreachableError } from '../errors.ts';
import { API_ROOT } from '../operation.ts';

// The server speaks at least every 15 seconds.
const SILENCE = 120_000;
const RATE_LIMIT_PATIENCE = 300_000;

export interface Remote {
  /** The console's base URL. */
  readonly url: string;
  /** Asked for each request, since a pipeline's token may be renewed. */
  token(): Promise<string>;
  /** PEM authorities besides the system's, or ''. */
  readonly caFile: string;
  readonly progress: Progress;
  readonly signal: AbortSignal;
}

export type Answer = Dispatcher.ResponseData;

/** Sends requests to the API. It follows no redirect, so the token goes to no other address. */
export class Transport {
  readonly #remote: Remote;
  readonly #dispatcher: Dispatcher;
  #toldOfLimit = false;

  constructor(remote: Remote) {
    this.#remote = remote;
    const proxy = proxyFor(new URL(remote.url), process.env);
    const tls = tlsOptions(remote.caFile);
    const timeouts = { headersTimeout: SILENCE, bodyTimeout: SILENCE };
    this.#dispatcher =
      proxy === null
        ? new Agent({ ...timeouts, connect: tls })
        : new ProxyAgent({ ...timeouts, uri: proxy, requestTls: tls, proxyTunnel: false });
  }

  /** A request that was refused for its rate has done nothing, so it is sent again. */
  async send(method: Dispatcher.HttpMethod, target: string, body: string | null): Promise<Answer> {
    const { progress, signal } = this.#remote;
    for (const deadline = Date.now() + RATE_LIMIT_PATIENCE; ; ) {
      const answer = await this.#sendOnce(method, target, body);
      if (answer.statusCode !== 429) return answer;
      const pause = Math.max(1, parseRetryAfter(String(answer.headers['retry-after'] ?? '')) ?? 1) * 1000;
      if (Date.now() + pause > deadline) return answer;
      await answer.body.dump();
      if (!this.#toldOfLimit) progress.note("Waiting, because this token has reached the server's rate limit.");
      this.#toldOfLimit = true;
      await sleep(pause, null, { signal }).catch(() => signal.throwIfAborted());
    }
  }

  async #sendOnce(method: Dispatcher.HttpMethod, target: string, body: string | null): Promise<Answer> {
    const { url, signal } = this.#remote;
    const token = await this.#remote.token();
    if (!/^[\x21-\x7e]+$/.test(token))
      throw new HermesError('the API token holds a space or a character that no token has');
    const headers = {
      authorization: `Bearer ${token}`,
      accept: 'application/json, text/event-stream',
      'user-agent': 'hermes',
      ...(body !== null && { 'content-type': 'application/json' }),
    };
    try {
      return await request(`${url}${API_ROOT}${target}`, {
        method,
        headers,
        body,
        signal,
        dispatcher: this.#dispatcher,
      });
    } catch (error) {
      signal.throwIfAborted();
      const cause = messageOf(error);
      const advice = /self.signed|issuer|unable to verify/i.test(cause)
        ? '. For a private authority, set api.ca_file'
        : '';
      throw new UnreachableError(`the API at ${url} cannot be reached: ${cause.trim()}${advice}`);
    }
  }
}

function tlsOptions(caFile: string): object {
  try {
    return caFile === '' ? {} : { secureContext: contextTrusting(caFile) };
  } catch (error) {
    throw new HermesError(`api.ca_file cannot be used: ${messageOf(error)}`);
  }
}
