import * as client from 'openid-client';
import type { OidcSettings } from './provider.ts';

/** The ways to prove the client at the token endpoint, in the order in which to try them. */
export function clientAuthMethods(settings: OidcSettings, server: client.ServerMetadata): client.ClientAuth[] {
  const { client_secret, token_endpoint_auth_method: chosen } = settings;
  if (client_secret === '') return [client.None()];
  const methods = {
    client_secret_basic: basic(client_secret),
    client_secret_post: client.ClientSecretPost(client_secret),
  };
  if (chosen !== 'auto') return [methods[chosen]];
  // The provider lists what it can do, and not which of them this client was registered with.
  const supported = server.token_endpoint_auth_methods_supported ?? ['client_secret_basic'];
  const usable = Object.entries(methods).flatMap(([name, method]) => (supported.includes(name) ? [method] : []));
  return usable.length > 0 ? usable : [methods.client_secret_post];
}

/** The library's Basic also encodes `-`, `.` and `_`. Google does not decode them, and its client ids hold all three. */
function basic(secret: string): client.ClientAuth {
  return (_server, { client_id }, _body, headers) => {
    headers.set('authorization', `Basic ${btoa(`${encodeURIComponent(client_id)}:${encodeURIComponent(secret)}`)}`);
  };
}

/** Whether the token endpoint refused the client. It has then not used the code up. */
export function isClientRefused(error: unknown): boolean {
  if (error instanceof client.WWWAuthenticateChallengeError) return true;
  if (!(error instanceof client.ResponseBodyError)) return false;
  return error.status === 401 || ['invalid_client', 'unauthorized_client'].includes(error.error);
}
