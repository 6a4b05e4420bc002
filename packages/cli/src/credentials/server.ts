import { type Client, type Progress, UnauthenticatedError } from '@hermes/api';
import { httpClient } from '@hermes/api/http';
import { getCaller, revokeToken } from '@hermes/api/operations/tokens';
import { type Config, parseApiUrl } from '@hermes/config';
import { messageOf, UsageError } from '@hermes/core';

/** A URL as a person types it, in the spelling of `api.url`. */
export function readServerUrl(text: string): string {
  try {
    return parseApiUrl(text.includes('://') ? text : `https://${text}`);
  } catch (error) {
    throw new UsageError(`the URL ${messageOf(error)}`);
  }
}

/** A client with one token, whatever the settings name. */
export function clientWith(
  { url, token }: { url: string; token: string },
  { config, progress, signal }: { config: Config; progress: Progress; signal: AbortSignal },
): Client {
  return httpClient({ url, token: async () => token, caFile: config.api.ca_file, progress, signal });
}

/** Revokes the client's own token. Gives the names of all that went, and none if it had ended before. */
export async function revokeOwnToken(client: Client): Promise<readonly string[]> {
  try {
    const { token } = await client.call(getCaller, {});
    return token === null ? [] : (await client.call(revokeToken, { name: token })).revoked;
  } catch (error) {
    if (error instanceof UnauthenticatedError) return [];
    throw error;
  }
}
