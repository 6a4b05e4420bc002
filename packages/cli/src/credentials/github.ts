import { HermesError, messageOf, objectOf, textOf } from '@hermes/core';
import { proxyFor } from '@hermes/registry';
import { Agent, fetch, ProxyAgent } from 'undici';

const TIMEOUT = 30_000;
/** GitHub's tokens last five minutes, and `check --wait` may take longer. */
const KEPT_FOR = 60_000;

/** Gives a job's OIDC token on GitHub Actions, from the address and with the secret that the runner sets. */
export function githubTokens(url: string, bearer: string, audience: string): () => Promise<string> {
  let kept: { token: Promise<string>; at: number } | null = null;
  return () => {
    if (kept === null || Date.now() - kept.at >= KEPT_FOR) {
      const token = request(url, bearer, audience);
      token.catch(() => (kept = null));
      kept = { token, at: Date.now() };
    }
    return kept.token;
  };
}

async function request(address: string, bearer: string, audience: string): Promise<string> {
  const url = URL.parse(address);
  if (url === null) throw new HermesError('ACTIONS_ID_TOKEN_REQUEST_URL is not a URL');
  const proxy = proxyFor(url, process.env);
  const dispatcher = proxy === null ? new Agent() : new ProxyAgent(proxy);
  try {
    url.searchParams.set('audience', audience);
    const headers = { authorization: `Bearer ${bearer}` };
    const response = await fetch(url, {
      headers,
      dispatcher,
      redirect: 'manual',
      signal: AbortSignal.timeout(TIMEOUT),
    });
    if (!response.ok) throw new Error(`it answered ${response.status}`);
    // A parser's message would quote the body, which may hold the token.
    const token = textOf(objectOf(await response.json().catch(() => null)).value);
    if (token === null) throw new Error('its answer holds none');
    return token;
  } catch (error) {
    throw new HermesError(`GitHub gave no OIDC token: ${messageOf(Object(error).cause ?? error)}`);
  } finally {
    await dispatcher.destroy();
  }
}
