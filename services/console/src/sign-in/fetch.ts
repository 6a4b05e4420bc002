import { HermesError, messageOf } from '@hermes/core';
import { contextTrusting, proxyFor } from '@hermes/registry';
import type { CustomFetch } from 'openid-client';
import { Agent, fetch, ProxyAgent } from 'undici';

/** Requests to the identity provider. The proxy variables apply as they do to registries. */
export const providerFetch =
  (caFile: string, setting = 'console.oidc.ca_file'): CustomFetch =>
  async (url, { body, ...options }) => {
    const proxy = proxyFor(new URL(url), process.env);
    const tls = tlsOptions(caFile, setting);
    // Sign-ins are rare, so no connection is kept, and a renewed CA file is read at the next one.
    const dispatcher = proxy === null ? new Agent({ connect: tls }) : new ProxyAgent({ uri: proxy, requestTls: tls });
    try {
      const response = await fetch(url, { ...options, body: body ?? null, dispatcher });
      const { status, headers } = response;
      return new Response(response.body && (await response.arrayBuffer()), { status, headers: [...headers] });
    } finally {
      await dispatcher.destroy();
    }
  };

function tlsOptions(caFile: string, setting: string): object {
  try {
    return caFile === '' ? {} : { secureContext: contextTrusting(caFile) };
  } catch (error) {
    throw new HermesError(`${setting} cannot be used: ${messageOf(error)}`);
  }
}
