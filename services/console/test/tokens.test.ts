import { once } from 'node:events';
import { request as httpRequest } from 'node:http';
import { coversImage, coversPatterns, hashToken, loginCode, newToken } from '@hermes/core';
import { storeToken } from '@hermes/db';
import { waitFor } from '@hermes/testkit';
import { createDatabase } from '@hermes/testkit/vitest';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { createClient, signedIn } from './support/client.ts';
import { startIssuer } from './support/issuer.ts';
import { startProvider } from './support/provider.ts';
import { REVIEWER, startWorld, type World } from './support/world.ts';

const HOUR = 3_600_000;
let provider: Awaited<ReturnType<typeof startProvider>>;
let issuer: Awaited<ReturnType<typeof startIssuer>>;
let world: World;
beforeAll(async () => {
  [provider, issuer] = await Promise.all([startProvider(), startIssuer({ aud: 'hermes', repository_id: '42' })]);
  const shop = { name: 'shop', audience: 'hermes', claims: { repository_id: 42 }, match: 'registry.example/shop/*' };
  const pipelines = [
    { ...shop, issuer: issuer.url },
    { ...shop, name: 'keyless', issuer: 'https://cluster.test', jwks_file: '/absent.json' },
  ];
  world = await startWorld(await createDatabase(), { console: { ...provider.console, pipelines } });
});
afterAll(() => Promise.all([world.stop(), provider.stop(), issuer.stop()]));

async function call(token, line, body = undefined, { url } = world.site) {
  const [method, path] = line.split(' ');
  const headers = { authorization: `Bearer ${token}`, 'content-type': 'application/json' };
  const response = await fetch(`${url}/api/v1${path}`, { method, headers, body: JSON.stringify(body) });
  return { status: response.status, ...(await response.json()) };
}

async function operatorToken(name, role, more = {}) {
  const token = newToken();
  const usual = { patterns: null, expiresAt: new Date(Date.now() + HOUR), madeWith: 'login', voter: null };
  await storeToken(world.db, { hash: hashToken(token), name, role, ...usual, ...more }, REVIEWER);
  return token;
}

const linkOf = (token) => `/login?key=${hashToken(token).toString('hex')}`;
const eventsOf = (name) =>
  world.query("select event_type, actor, details from events where details ->> 'token' = $1 order by id", [name]);
const refused = (status, cause) => ({ status, detail: expect.stringContaining(cause) });

/** Opens the link of a new login with no session, and signs in at the provider. */
async function openLogin(account) {
  provider.account = account;
  const [token, client] = [newToken(), createClient(world.site.url)];
  const [, signIn] = /href="(sign-in[^"]*)"/.exec((await client.get(linkOf(token))).html);
  const page = await client.get(`/${signIn}`);
  return { token, client, page, grant: (code = loginCode(hashToken(token))) => client.press(page, 'Grant', { code }) };
}

async function logIn(account) {
  const { token, grant } = await openLogin(account);
  await grant();
  return token;
}

describe('a token', () => {
  it('is stored as a hash, is named in the record, and ends at every replica when it is revoked', async () => {
    const [admin, replica] = [await operatorToken('admin', 'reviewer'), await world.replica()];
    const { secret } = await call(admin, 'POST /tokens', { name: 'build', role: 'ci', match: ['docker.io/nginx'] });
    const me = { status: 200, name: 'token:build', role: 'ci', patterns: ['docker.io/library/nginx'] };
    expect(await call(secret, 'GET /me', undefined, replica)).toMatchObject(me);
    const { items } = await call(admin, 'GET /tokens');
    expect(items.at(-1)).toMatchObject({ name: 'build', maker: REVIEWER.name, used_at: expect.any(String) });

    expect(await call(admin, 'DELETE /tokens/build')).toEqual({ status: 200, revoked: ['build'] });
    expect(await call(secret, 'GET /me', undefined, replica)).toMatchObject(refused(401, 'build was revoked'));
    expect(await eventsOf('build')).toMatchObject([
      { event_type: 'token_created', actor: 'token:admin', details: { role: 'ci', patterns: me.patterns } },
      { event_type: 'token_revoked', actor: 'token:admin', details: { actor_token: 'admin' } },
    ]);
    const stored = await world.query('select t::text from api_tokens t union all select e::text from events e');
    expect(JSON.stringify([stored, items, world.log])).not.toContain(secret.slice(7));
    await expect(world.query("update api_tokens set revoked_at = null where name = 'build'")).rejects.toThrow(
      'may not bring back a revoked token',
    );
  });

  it("is refused when it has expired, is another hermes's, or is not sent as a bearer token", async () => {
    const good = await operatorToken('good', 'viewer');
    const old = await operatorToken('old', 'reviewer', { expiresAt: new Date(Date.now() - 1000) });
    expect(await call(old, 'GET /me')).toMatchObject(refused(401, 'old expired at'));
    for (const token of [newToken(), good.slice(0, -1), `${good}x`, 'hermes_']) {
      expect(await call(token, 'GET /me')).toMatchObject(refused(401, 'does not know that token'));
    }
    expect((await call(hashToken(good).toString('hex'), 'GET /me')).status).toBe(401);
    const status = async (headers, query = '') =>
      (await fetch(`${world.site.url}/api/v1/me${query}`, { headers })).status;
    expect(await status({ authorization: `bearer ${good}` })).toBe(200);
    for (const authorization of [good, `Basic ${good}`, 'Bearer']) expect(await status({ authorization })).toBe(401);
    expect(await status({}, `?access_token=${good}`)).toBe(401);
    const { client } = await openLogin('reviewer');
    expect((await client.get('/api/v1/me')).status).toBe(401);
    expect((await fetch(world.site.url, { headers: { authorization: `Bearer ${good}` } })).status).toBe(401);
  });

  it('does nothing with a body that arrives after its revocation', async () => {
    const token = await operatorToken('slow', 'reviewer');
    const request = httpRequest(`${world.site.url}/api/v1/tokens`, {
      method: 'POST',
      headers: { authorization: `Bearer ${token}`, 'content-type': 'application/json' },
    });
    request.write('{"name": "late",');
    await waitFor(
      async () => (await world.query("select from api_tokens where name = 'slow' and used_at is not null"))[0],
    );
    await call(token, 'DELETE /tokens/slow');
    const [response] = await once(request.end('"role": "ci"}'), 'response');
    expect(JSON.parse(Buffer.concat(await response.toArray()))).toMatchObject(refused(401, 'slow was revoked'));
  });

  it('has a name of its own, which is free again once it has ended', async () => {
    const admin = await operatorToken('namer', 'reviewer');
    const create = (name) => call(admin, 'POST /tokens', { name, role: 'ci' });
    const rivals = await Promise.all([create('twin'), create('twin'), create('twin')]);
    expect(rivals.map(({ status }) => status).sort()).toEqual([200, 422, 422]);
    await call(admin, 'DELETE /tokens/twin');
    expect(await call(admin, 'DELETE /tokens/twin')).toMatchObject(refused(404, 'no active token'));
    await operatorToken('lapsed', 'ci', { expiresAt: new Date(0) });
    expect([(await create('twin')).status, (await create('lapsed')).status]).toEqual([200, 200]);
    expect((await call(rivals.find(({ secret }) => secret).secret, 'GET /me')).status).toBe(401);
  });

  it.each([
    [{ name: 'two words' }, 'name'],
    [{ name: '' }, 'name'],
    [{ name: 'a\0' }, 'name'],
    [{ role: 'owner' }, 'role'],
    [{ expires: 'never' }, 'expires'],
    [{ expires: '2001-01-01' }, 'expires'],
    [{ match: [] }, 'match'],
    [{ match: ['*', 'nginx'] }, 'match[1]'],
    [{ match: ['quay.io/team/app:1'] }, 'match[0]'],
    [{ voter: { issuer: 'token', subject: 'another' } }, 'voter'],
  ])('is not made from %j', async (change, field) => {
    const admin = await operatorToken(`admin-${crypto.randomUUID()}`, 'reviewer');
    const answer = await call(admin, 'POST /tokens', { name: 'wrong', role: 'ci', ...change });
    expect(answer).toMatchObject({ status: 400, errors: [{ field }] });
    expect(await eventsOf('wrong')).toEqual([]);
  });
});

describe('a token that is made with another', () => {
  it('never outranks, outlives or sees more than that one, and counts as the same person', async () => {
    const voter = { issuer: 'token', subject: 'ada', groups: ['security'] };
    const own = await operatorToken('ada', 'reviewer', { patterns: ['registry.example/shop/*'], voter });
    const create = (more, token = own) => call(token, 'POST /tokens', { name: 'child', role: 'reviewer', ...more });
    expect(await create({ expires: '2h' })).toMatchObject(refused(403, 'cannot outlive'));
    for (const wider of ['*', '*/shop/*', 'registry.example/shop*', 'registry.example/*/app', 'quay.io/shop/app']) {
      expect(await create({ match: ['registry.example/shop/a', wider] })).toMatchObject(refused(403, 'is more than'));
    }
    for (const role of ['viewer', 'ci']) {
      expect((await create({ role }, await operatorToken(`lesser-${role}`, role))).status).toBe(403);
    }

    const child = await create({});
    const { expires_at, patterns } = await call(own, 'GET /me');
    expect(child.token).toMatchObject({ expires_at, patterns });
    const grandchild = await create({ name: 'grandchild', match: ['registry.example/shop/a*'] }, child.secret);
    expect(await world.query("select voter from api_tokens where name like '%child'")).toEqual([{ voter }, { voter }]);

    const names = async (token) => (await call(token, 'GET /tokens')).items.map(({ name }) => name);
    expect(await names(own)).toEqual(['ada', 'child', 'grandchild']);
    expect((await call(grandchild.secret, 'DELETE /tokens/child')).status).toBe(404);
    expect((await call(own, 'DELETE /tokens/ada')).revoked).toEqual(['ada', 'child', 'grandchild']);
    expect((await call(grandchild.secret, 'GET /me')).status).toBe(401);
  });

  it('has patterns that cover no name which those of its maker miss', () => {
    const paths = ['a', 'b', 'ab', 'a/b', 'a/a', 'b/a', 'a/b/a', 'aba'];
    const places = ['x.test', 'a.x.test', 'b.a.x.test', 'ax.test'].flatMap((registry) =>
      paths.map((repository) => ({ registry, repository })),
    );
    const patterns = ['*', '*.test', '*.x.test', '*.a.x.test', 'x.test', 'a.x.test'].flatMap((registry) =>
      ['*', 'a', 'a*', '*a', 'a/*', '*/a', 'a*a', 'a/*/a', '*b*'].map((path) => `${registry}/${path}`),
    );
    const pairs = patterns.flatMap((outer) => patterns.map((inner) => [outer, inner]));
    const allowed = pairs.filter(([outer, inner]) => coversPatterns([outer], [inner]));
    const leaks = ([outer, inner]) =>
      places.some((place) => coversImage([inner], place) && !coversImage([outer], place));
    expect(allowed.filter(leaks)).toEqual([]);
    expect(allowed).toContainEqual(['*.x.test/a*', 'a.x.test/a/*']);
  });
});

it.each(['viewer', 'ci'])('lets a %s list and revoke only their own token', async (role) => {
  const [token] = [await operatorToken(`own-${role}`, role), await operatorToken(`other-${role}`, role)];
  expect((await call(token, 'GET /tokens?all=true')).items).toMatchObject([{ name: `own-${role}` }]);
  for (const name of [`other-${role}`, 'unknown'])
    expect((await call(token, `DELETE /tokens/${name}`)).status).toBe(403);
  expect((await call(token, `DELETE /tokens/own-${role}`)).status).toBe(200);
});

it("takes a pipeline's OIDC token, with which no token is made", async () => {
  const jwt = await issuer.sign();
  expect(await call(jwt, 'GET /me')).toMatchObject({ name: 'pipeline:shop', role: 'ci', token: null });
  expect((await call(jwt, 'POST /tokens', { name: 'kept', role: 'ci' })).status).toBe(403);
  expect((await call(jwt, 'GET /tokens')).items).toEqual([]);
  expect(await call(await issuer.sign({ repository_id: '7' }), 'GET /me')).toMatchObject(refused(401, 'fits no entry'));
  const unchecked = await issuer.sign({ iss: 'https://cluster.test' });
  expect(await call(unchecked, 'GET /me')).toMatchObject(refused(503, 'cannot read the keys'));
});

describe('the page of hermes login', () => {
  it('says what is granted, and grants it only with the code and from its own form, once', async () => {
    const { token, client, page, grant } = await openLogin('reviewer');
    const code = loginCode(hashToken(token));
    expect(page.text).toMatch(/reviewer@example.com.*give verdicts.*12h/);
    expect(page.html).not.toContain(code);
    expect(await grant('0000-0000')).toMatchObject({
      status: 422,
      text: expect.stringContaining('nothing was granted'),
    });
    expect((await client.post('/login', { key: hashToken(token).toString('hex'), code })).status).toBe(403);
    expect((await client.get(linkOf(token).slice(0, -1))).status).toBe(400);
    expect((await call(token, 'GET /me')).status).toBe(401);

    expect((await grant(` ${code.toLowerCase().replace('-', ' ')}`)).status).toBe(200);
    const me = await call(token, 'GET /me');
    expect(me).toMatchObject({ name: 'reviewer@example.com', role: 'reviewer', patterns: null });
    expect(Date.parse(me.expires_at) - Date.now()).toBeCloseTo(12 * HOUR, -6);
    const voter = { issuer: provider.console.oidc.issuer, subject: 'reviewer', groups: ['staff', 'security'] };
    expect(await world.query('select voter from api_tokens where name = $1', [me.token])).toEqual([{ voter }]);
    await call(token, `DELETE /tokens/${me.token}`);
    expect(await grant()).toMatchObject({ status: 422, text: expect.stringContaining('granted before') });
    expect((await call(token, 'GET /me')).status).toBe(401);
    const details = { actor_issuer: provider.console.oidc.issuer, actor_subject: 'reviewer' };
    expect(await eventsOf(me.token)).toMatchObject(Array(2).fill({ actor: 'reviewer@example.com', details }));
  });

  it('gives a viewer no more than a viewer has', async () => {
    const { token, client, page } = await openLogin('viewer');
    await client.press(page, 'Grant', { code: loginCode(hashToken(token)), role: 'reviewer' });
    expect(await call(token, 'GET /me')).toMatchObject({ name: 'viewer@example.com', role: 'viewer' });
  });

  it("gives a token that follows the configuration's groups and provider, as do those made with it", async () => {
    const token = await logIn('reviewer');
    const { secret } = await call(token, 'POST /tokens', { name: 'made-by-a-person', role: 'ci' });
    const rolesAt = async (oidc) => {
      const replica = await world.replica(oidc && { oidc: { ...provider.console.oidc, ...oidc } });
      const answers = await Promise.all([token, secret].map((each) => call(each, 'GET /me', undefined, replica)));
      return answers.map(({ role, status }) => role ?? status);
    };
    expect(await rolesAt({})).toEqual(['reviewer', 'ci']);
    expect(await rolesAt({ reviewer_groups: ['others'] })).toEqual(['viewer', 401]);
    expect(await rolesAt({ reviewer_groups: ['others'], viewer_groups: [] })).toEqual([401, 401]);
    expect(await rolesAt(undefined)).toEqual([401, 401]);
  });

  it('works after a sign-in by link, but not for a console that has OIDC', async () => {
    const plain = await world.replica({ login_lifetime: '30d' });
    const [token, client] = [newToken(), await signedIn(plain)];
    const page = await client.get(linkOf(token));
    expect(page.text).toContain('30d');
    await client.press(page, 'Grant', { code: loginCode(hashToken(token)) });
    expect((await call(token, 'GET /me', undefined, plain)).role).toBe('reviewer');
    expect(await call(token, 'GET /me')).toMatchObject(refused(401, 'no longer gives its role'));
  });
});
