import { once } from 'node:events';
import { createServer } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { connect } from 'node:net';
import { configFrom } from '@hermes/config';
import { createCertificates } from '@hermes/testkit';
import { afterAll, afterEach, expect, it, vi } from 'vitest';
import { connectProvider } from '../src/sign-in/provider.ts';

const { cert, key, caFile, keyFile } = await createCertificates(['sso.test', '127.0.0.1']);
const provider = createTlsServer({ cert, key }, ({ headers }, response) => {
  const issuer = `https://${headers.host}`;
  response.setHeader('content-type', 'application/json');
  response.end(JSON.stringify({ issuer, authorization_endpoint: `${issuer}/authorize` }));
});
const tunnels = [];
const proxy = createServer().on('connect', (request, socket) => {
  tunnels.push(request.url);
  socket.write('HTTP/1.1 200 OK\r\n\r\n');
  const onward = connect(provider.address().port, '127.0.0.1');
  for (const [from, to] of [
    [socket, onward],
    [onward, socket],
  ])
    from.on('error', () => to.destroy()).pipe(to);
});
await Promise.all([provider, proxy].map((server) => once(server.listen(0, '127.0.0.1'), 'listening')));
afterAll(() => Promise.all([provider.close(), proxy.close()]));
afterEach(() => vi.unstubAllEnvs());

async function signInPage(oidc) {
  const config = await configFrom({ console: { oidc: { client_id: 'console', ...oidc } } });
  const attempt = { state: 'state', nonce: 'nonce', verifier: 'verifier' };
  return (await connectProvider(config.console.oidc, 'https://console.example/back').authorizationUrl(attempt)).origin;
}

it('trusts a private CA only when told to', async () => {
  const issuer = `https://127.0.0.1:${provider.address().port}`;
  expect(await signInPage({ issuer, ca_file: caFile })).toBe(issuer);
  await expect(signInPage({ issuer })).rejects.toMatchObject({ cause: { code: 'UNABLE_TO_VERIFY_LEAF_SIGNATURE' } });
  await expect(signInPage({ issuer, ca_file: keyFile })).rejects.toMatchObject({
    cause: { message: expect.stringContaining('console.oidc.ca_file') },
  });
});

it('goes through HTTPS_PROXY, with that CA', async () => {
  vi.stubEnv('HTTPS_PROXY', `http://127.0.0.1:${proxy.address().port}`);
  vi.stubEnv('NO_PROXY', 'other.test');
  expect(await signInPage({ issuer: 'https://sso.test', ca_file: caFile })).toBe('https://sso.test');
  expect(tunnels).toEqual(['sso.test:443']);
});
