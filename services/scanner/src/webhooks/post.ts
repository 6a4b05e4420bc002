import type { Config } from '@hermes/config';
import { EnvHttpProxyAgent, request } from 'undici';
import { noProxy } from '../proxy.ts';
import { signedHeaders, type Target, targetsOf } from './targets.ts';

const TIMEOUT = 15_000;

export interface Webhooks {
  readonly targets: readonly Target[];
  /** The receiver's status, or why there is none, in words that hold no part of the URL. */
  post(target: Target, id: string, body: string, signal: AbortSignal): Promise<number | string>;
  close(): Promise<void>;
}

export function openWebhooks(config: Config): Webhooks {
  let agent: EnvHttpProxyAgent | undefined;
  return {
    targets: targetsOf(config),

    async post(target, id, body, signal) {
      const late = AbortSignal.timeout(TIMEOUT);
      try {
        agent ??= new EnvHttpProxyAgent({ noProxy: noProxy() });
        const url = new URL(target.url);
        const login = `${decodeURIComponent(url.username)}:${decodeURIComponent(url.password)}`;
        const response = await request(url, {
          dispatcher: agent,
          method: 'POST',
          headers: {
            'content-type': 'application/json',
            'user-agent': 'hermes',
            ...(login !== ':' && { authorization: `Basic ${Buffer.from(login).toString('base64')}` }),
            ...signedHeaders(target, id, body),
          },
          body,
          signal: AbortSignal.any([signal, late]),
        });
        await response.body.dump().catch(() => {});
        return response.statusCode;
      } catch (error) {
        signal.throwIfAborted();
        if (late.aborted) return `it did not answer within ${TIMEOUT / 1000}s`;
        const { code, name } = error as NodeJS.ErrnoException;
        return `it could not be reached (${code ?? name})`;
      }
    },

    close: async () => agent?.destroy(),
  };
}
