import { HermesError } from '@hermes/core';
import { EnvHttpProxyAgent, interceptors, request } from 'undici';
import { noProxy } from '../proxy.ts';
import { loginHeader } from '../url-login.ts';

const TIMEOUT_MS = 5 * 60_000;

/** The body at a URL. An error holds no part of the URL, which may have a token in it. */
export async function download(address: string, maxSize: number, signal: AbortSignal): Promise<Buffer> {
  const url = new URL(address);
  const agent = new EnvHttpProxyAgent({ maxResponseSize: maxSize, noProxy: noProxy() });
  try {
    const { statusCode, body } = await request(url, {
      dispatcher: agent.compose(interceptors.redirect({ maxRedirections: 10 })),
      headers: {
        'user-agent': 'hermes',
        ...loginHeader(url),
      },
      signal: AbortSignal.any([signal, AbortSignal.timeout(TIMEOUT_MS)]),
    });
    if (statusCode === 200) return Buffer.from(await body.arrayBuffer());
    await body.dump();
    throw new HermesError(`the server answered ${statusCode}`);
  } catch (error) {
    if (error instanceof HermesError) throw error;
    const { code, name } = error as NodeJS.ErrnoException;
    throw new HermesError(`the download failed (${typeof code === 'string' ? code : name})`);
  } finally {
    await agent.destroy();
  }
}
