import type { Config } from '@hermes/config';
import { parseRetryAfter } from '@hermes/registry';
import { EnvHttpProxyAgent, request } from 'undici';
import { noProxy } from '../proxy.ts';
import { loginHeader } from '../url-login.ts';
import { signedHeaders, type Target, targetsOf } from './targets.ts';

export const POST_TIMEOUT_MS = 15_000;

export interface Outcome {
  /** Null if there was no answer. */
  readonly status: number | null;
  /** Null if it was delivered. It holds no part of the URL. */
  readonly failure: string | null;
  /** In seconds. */
  readonly retryAfter: number | null;
}

export interface Webhooks {
  readonly targets: readonly Target[];
  post(target: Target, id: string, body: string, signal: AbortSignal): Promise<Outcome>;
  close(): Promise<void>;
}

export function openWebhooks(config: Config): Webhooks {
  let agent: EnvHttpProxyAgent | undefined;
  return {
    targets: targetsOf(config),

    async post(target, id, body, signal) {
      const late = AbortSignal.timeout(POST_TIMEOUT_MS);
      try {
        agent ??= new EnvHttpProxyAgent({ noProxy: noProxy() });
        const url = new URL(target.url);
        const response = await request(url, {
          dispatcher: agent,
          method: 'POST',
          headers: {
            'content-type': 'application/json',
            'user-agent': 'hermes',
            ...loginHeader(url),
            ...signedHeaders(target, id, body),
          },
          body,
          signal: AbortSignal.any([signal, late]),
        });
        await response.body.dump().catch(() => {});
        const status = response.statusCode;
        if (status >= 200 && status < 300) return { status, failure: null, retryAfter: null };
        const [asked = ''] = [response.headers['retry-after']].flat();
        return { status, failure: `it answered ${status}`, retryAfter: parseRetryAfter(asked) };
      } catch (error) {
        signal.throwIfAborted();
        const { code, name } = error as NodeJS.ErrnoException;
        const failure = late.aborted
          ? `it did not answer within ${POST_TIMEOUT_MS / 1000}s`
          : `it could not be reached (${code ?? name})`;
        return { status: null, failure, retryAfter: null };
      }
    },

    close: async () => agent?.destroy(),
  };
}
