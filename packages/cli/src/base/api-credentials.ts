import type { Config } from '@hermes/config';
import { HermesError } from '@hermes/core';

/** The server that commands work through. Null if they use the database. */
export async function findApi({ api }: Config): Promise<{ url: string; token(): Promise<string> } | null> {
  if (api.url === '') return null;
  if (api.token === '') throw new HermesError('api.url needs a token: set HERMES_API_TOKEN');
  return { url: api.url, token: async () => api.token.trim() };
}
