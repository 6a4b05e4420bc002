import { generateKeyPairSync } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { freePort } from '@hermes/testkit';
import Provider from 'oidc-provider';

const ACCOUNTS = {
  reviewer: { email: 'reviewer@example.com', email_verified: true, groups: ['staff', 'security'] },
  colleague: { email: 'colleague@example.com', groups: ['staff', 'security'] },
  viewer: { email: 'viewer@example.com', groups: 'staff' },
  outsider: { email: 'outsider@example.com', groups: ['sales'] },
  crowded: { email: 'crowded@example.com', hasgroups: true },
  groupless: { email: 'groupless@example.com' },
  unverified: { email: 'reviewer@example.com', email_verified: false, groups: ['security'] },
};

/** oidc-provider on loopback, and a console's settings for it. It signs in `account` with no questions; null declines. */
export async function startProvider() {
  const server = createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const issuer = `http://127.0.0.1:${server.address().port}`;
  const addr = `127.0.0.1:${await freePort()}`;
  const client = { client_id: 'hermes', client_secret: 'the-client-secret' };
  const provider = new Provider(issuer, {
    clients: [{ ...client, redirect_uris: [`http://${addr}/sign-in/callback`] }],
    jwks: { keys: [generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey.export({ format: 'jwk' })] },
    cookies: { keys: ['only-for-tests'] },
    claims: { email: ['email', 'email_verified'], profile: ['groups'], openid: ['sub', 'hasgroups'] },
    features: { devInteractions: { enabled: false } },
    pkce: { required: () => true },
    ttl: { AccessToken: 600, Grant: 600, IdToken: 600, Interaction: 600, Session: 600 },
    findAccount: (_, accountId) => ({ accountId, claims: () => ({ sub: accountId, ...ACCOUNTS[accountId] }) }),
  });
  const handle = {
    account: 'reviewer',
    down: false,
    console: { addr, oidc: { issuer, ...client, viewer_groups: ['staff'], reviewer_groups: ['security'] } },
    stop: () => server.close().closeAllConnections(),
  };
  const callback = provider.callback();
  server.on('request', async (request, response) => {
    if (handle.down) return response.writeHead(503).end();
    if (!request.url.startsWith('/interaction/')) return callback(request, response);
    const accountId = handle.account;
    if (accountId === null) return provider.interactionFinished(request, response, { error: 'access_denied' });
    const grant = new provider.Grant({ accountId, clientId: client.client_id });
    grant.addOIDCScope('openid profile email');
    await provider.interactionFinished(request, response, {
      login: { accountId },
      consent: { grantId: await grant.save() },
    });
  });
  return handle;
}
