import { configFrom } from '@hermes/config';
import { freePort } from '@hermes/testkit';
import { HttpResponse, http } from 'msw';
import { setupServer } from 'msw/node';
import { afterAll, beforeAll, expect, it, vi } from 'vitest';
import { connectProvider } from '../src/sign-in/provider.ts';

// msw intercepts only the global fetch.
vi.mock('../src/sign-in/fetch.ts', () => ({ providerFetch: () => fetch }));

// Replies that real providers give and oidc-provider does not.
const issuer = `https://127.0.0.1:${await freePort()}`;
const attempt = { state: 'state', nonce: 'nonce', verifier: 'verifier' };
const network = setupServer();
beforeAll(() => network.listen());
afterAll(() => network.close());

async function signIn({ claims = {}, userinfo = {}, metadata = {}, onToken = () => {}, ...oidc }) {
  const now = Math.floor(Date.now() / 1000);
  const payload = {
    iss: issuer,
    aud: oidc.client_id ?? 'console',
    sub: 'id-1',
    nonce: 'nonce',
    iat: now,
    exp: now + 60,
    ...claims,
  };
  const id_token = [{ alg: 'RS256' }, payload, 'signature']
    .map((part) => Buffer.from(JSON.stringify(part)).toString('base64url'))
    .join('.');
  network.use(
    http.get(`${issuer}/.well-known/openid-configuration`, () =>
      HttpResponse.json({ issuer, token_endpoint: `${issuer}/token`, userinfo_endpoint: `${issuer}/me`, ...metadata }),
    ),
    http.post(`${issuer}/token`, async ({ request }) => {
      const refusal = onToken(new URLSearchParams(await request.text()), request.headers.get('authorization'));
      return refusal ?? HttpResponse.json({ access_token: 'access', token_type: 'bearer', id_token });
    }),
    http.get(`${issuer}/me`, () =>
      userinfo === null ? HttpResponse.error() : HttpResponse.json({ sub: 'id-1', ...userinfo }),
    ),
  );
  const groups = { reviewer_groups: ['security', 'reviewer@example.com'], viewer_groups: ['staff'] };
  const config = await configFrom({
    console: { oidc: { issuer, client_id: 'console', client_secret: 'secret', ...groups, ...oidc } },
  });
  const provider = connectProvider(config.console.oidc, 'https://console.example/back');
  const { session, groupsLeftOut } = await provider.identify('?code=code&state=state', attempt);
  return { ...session, groupsLeftOut };
}

it('reads groups from a nested claim, and a single one from a string', async () => {
  const claims = { realm_access: { roles: ['security', 'other'] } };
  expect((await signIn({ claims, groups_claim: 'realm_access.roles' })).groups).toEqual(['security']);
  expect((await signIn({ claims: { groups: 'staff' } })).groups).toEqual(['staff']);
  expect((await signIn({ claims: { groups: 'security-alumni' } })).groups).toEqual([]);
});

it('asks for what a small ID token leaves out, but only of the same person', async () => {
  const userinfo = { email: 'reviewer@example.com', groups: ['security'] };
  expect(await signIn({ userinfo })).toMatchObject({
    actor: 'reviewer@example.com',
    issuer,
    subject: 'id-1',
    groups: ['security'],
  });
  await expect(signIn({ userinfo: { ...userinfo, sub: 'id-2' } })).rejects.toMatchObject({
    code: 'OAUTH_JSON_ATTRIBUTE_COMPARISON_FAILED',
  });
});

it('sends the secret in the form to a provider that takes it no other way', async () => {
  const secrets = [];
  const onToken = (form) => void secrets.push(form.get('client_secret'));
  await signIn({ onToken });
  await signIn({ onToken, metadata: { token_endpoint_auth_methods_supported: ['client_secret_post'] } });
  expect(secrets).toEqual([null, 'secret']);
});

const BOTH = { token_endpoint_auth_methods_supported: ['client_secret_post', 'client_secret_basic'] };

it.each([
  ['12-ab.apps.googleusercontent.com', 'GOCSPX-a_b~c', '12-ab.apps.googleusercontent.com:GOCSPX-a_b~c'],
  ['urn:console', 'a+b/é=', 'urn%3Aconsole:a%2Bb%2F%C3%A9%3D'],
])(
  'encodes no more of %s in Basic than it must, since Google decodes nothing',
  async (client_id, client_secret, sent) => {
    const headers = [];
    await signIn({ client_id, client_secret, metadata: BOTH, onToken: (_, header) => void headers.push(header) });
    expect(headers).toEqual([`Basic ${btoa(sent)}`]);
  },
);

it.each([
  ['auto', { status: 401 }, 'invalid_client', ['basic', 'post'], true],
  [
    'auto',
    { status: 401, headers: { 'www-authenticate': 'Basic realm="a"' } },
    'invalid_client',
    ['basic', 'post'],
    true,
  ],
  ['auto', { status: 400 }, 'invalid_grant', ['basic'], false],
  ['client_secret_basic', { status: 401 }, 'invalid_client', ['basic'], false],
  ['client_secret_post', { status: 401 }, 'invalid_client', ['post'], true],
])('with %s, when Basic gets %j and %s, tries %j', async (token_endpoint_auth_method, init, error, expected, works) => {
  const tried = [];
  const onToken = (form) => {
    tried.push(form.has('client_secret') ? 'post' : 'basic');
    return form.has('client_secret') ? undefined : HttpResponse.json({ error }, init);
  };
  const [{ status }] = await Promise.allSettled([signIn({ token_endpoint_auth_method, metadata: BOTH, onToken })]);
  expect([tried, status === 'fulfilled']).toEqual([expected, works]);
});

it("tells Entra's group overage from a claim that is missing, and from one that is empty", async () => {
  const overage = { _claim_names: { groups: 'src1' } };
  const leftOut = async (options) => (await signIn(options)).groupsLeftOut;
  expect(await leftOut({ claims: overage })).toBe('overage');
  expect(await leftOut({ claims: { hasgroups: true }, userinfo: null })).toBe('overage');
  expect(await leftOut({ claims: overage, groups_claim: 'roles' })).toBe('no claim');
  expect(await leftOut({ claims: { groups: [] } })).toBeNull();
});

it('takes an address for a group, as Google needs, unless it is unverified', async () => {
  const groupsWith = async (email_verified) =>
    (await signIn({ claims: { email: 'reviewer@example.com', email_verified }, groups_claim: 'email' })).groups;
  expect([await groupsWith(true), await groupsWith(false)]).toEqual([['reviewer@example.com'], []]);
});

it('asks whether an address that gives a role is verified, where the ID token does not say', async () => {
  const claims = { email: 'reviewer@example.com' };
  const groupsWith = async (email_verified) =>
    (await signIn({ claims, userinfo: { ...claims, email_verified }, groups_claim: 'email' })).groups;
  expect([await groupsWith(true), await groupsWith(false)]).toEqual([['reviewer@example.com'], []]);
});

it.each([{ nonce: 'another' }, { aud: 'another' }, { iss: 'https://another.example' }])(
  'refuses an ID token with %j',
  (claims) => expect(signIn({ claims })).rejects.toMatchObject({ code: 'OAUTH_JWT_CLAIM_COMPARISON_FAILED' }),
);
