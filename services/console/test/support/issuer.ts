import { once } from 'node:events';
import { createServer } from 'node:http';
import { exportJWK, generateKeyPair, SignJWT } from 'jose';

export async function newKey(kid, alg = 'ES256') {
  const { privateKey, publicKey } = await generateKeyPair(alg);
  return { privateKey, alg, kid, jwk: { ...(await exportJWK(publicKey)), kid, alg } };
}

/** A CI platform's OIDC issuer on loopback, with the endpoint at which a GitHub job asks for its token. */
export async function startIssuer(defaults = {}) {
  const server = createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${server.address().port}`;
  const issuer = {
    url,
    keys: [await newKey('first', 'RS256')],
    discovery: { issuer: url, jwks_uri: `${url}/keys` },
    requests: [],
    down: false,
    githubEnv: { ACTIONS_ID_TOKEN_REQUEST_URL: `${url}/token?api-version=2.0`, ACTIONS_ID_TOKEN_REQUEST_TOKEN: 'job' },
    sign(claims = {}, { privateKey, alg, kid } = issuer.keys[0], header = {}) {
      const exp = Math.floor(Date.now() / 1000) + 300;
      return new SignJWT({ iss: url, sub: 'repo:acme/shop:ref:refs/heads/main', exp, ...defaults, ...claims })
        .setProtectedHeader({ alg, kid, ...header })
        .sign(privateKey);
    },
    stop: () => server.close().closeAllConnections(),
  };
  server.on('request', async (request, response) => {
    const { pathname, searchParams } = new URL(request.url, url);
    issuer.requests.push(pathname);
    if (issuer.down) return response.writeHead(503).end();
    if (pathname === '/keys') return response.end(JSON.stringify({ keys: issuer.keys.map(({ jwk }) => jwk) }));
    if (pathname !== '/token') return response.end(JSON.stringify(issuer.discovery));
    if (request.headers.authorization !== 'Bearer job') return response.writeHead(401).end();
    response.end(JSON.stringify({ value: await issuer.sign({ aud: searchParams.get('audience') }) }));
  });
  return issuer;
}
