import { trustRegistry } from '@hermes/db';
import { buildImage, startRegistry, waitFor } from '@hermes/testkit';
import { afterAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { shareWorld } from './harness.ts';
import { basic } from './http.ts';

const hub = await startRegistry({ auth: 'bearer', users: { hermes: 'own' } });
afterAll(() => hub.stop());
const world = await shareWorld({
  registry: { auth: 'bearer', users: { hermes: 'own-password', reader: 'reader-password' } },
  login: { username: 'hermes', password: 'own-password' },
  settings: {
    log: { level: 'debug' },
    server: { default_registry: 'hub.test' },
    registries: [{ host: 'hub.test', url: hub.url, username: 'hermes', password: 'own' }],
  },
});
const { registry, gateway, approved, publish, manifest, blob, token } = world;
const READER = 'reader:reader-password';
const passwordsAt = ({ requests }) => requests.flatMap(({ credentials }) => credentials?.password ?? []);
const { name, repository, layer, image } = await approved();

describe("a caller's credentials", () => {
  test('go to the realm of a private repository in which something is approved, and to no other route', async () => {
    registry.quirks = {
      realmOnAnotherHost: true,
      accessTokenOnly: true,
      refuseUnaskedBasic: true,
      refuseExtraScopes: true,
    };
    expect((await manifest(name, { token: await token(name, READER) })).status).toBe(200);
    expect(registry.requests.filter(({ credentials }) => credentials)).toMatchObject([
      { kind: 'token', side: true, user: 'reader', scopes: [`repository:${repository}:pull`] },
    ]);
  });

  test('go nowhere for a public, an unapproved or a mistyped name', async () => {
    registry.access.open = { public: true };
    const [open, waiting] = [await approved(undefined, 'open'), publish()];
    await world.observe(waiting.name);
    registry.reset();
    for (const each of [open.name, waiting.name, 'mistyped:1', 'hub.test/mistyped:1']) {
      const options = { token: await token(each, READER) };
      expect((await manifest(each, options)).status).toBe(each === open.name ? 200 : 401);
      await manifest(each, { headers: basic(READER) });
    }
    await gateway.send('/ident', { headers: basic(READER) });
    expect([...passwordsAt(registry), ...passwordsAt(hub)]).not.toContain('reader-password');
  });

  test('go to an unlisted registry only where an approval was given, and adoption does not count', async () => {
    const other = await startRegistry({ auth: 'bearer', public: true, users: { reader: 'reader-password' } });
    onTestFinished(() => other.stop());
    const [given, adopted] = ['given', 'adopted'].map((each) => `${other.host}/${each}:1`);
    other.put('given', '1', buildImage({ seed: 'given' }));
    other.put('adopted', '1', image);
    await world.approve(given);
    await trustRegistry(world.database.db, other.host);
    const { manifest, token } = await world.replica({ server: { tag_check_interval: '0s' } });
    expect((await manifest(adopted)).status).toBe(200);
    other.public = false;
    for (const each of [given, adopted]) await waitFor(async () => (await manifest(each)).status === 401);

    expect((await manifest(adopted, { token: await token(adopted, READER) })).status).toBe(401);
    expect(passwordsAt(other)).toEqual([]);
    expect((await manifest(given, { token: await token(given, READER) })).status).toBe(200);
  });

  describe.each(['GET', 'POST'])('with a bare and a full scope, by %s', (method) => {
    const scopes = [`repository:${repository}:pull`, `repository:origin.test/${repository}:pull`];
    test.each([[scopes], [scopes.toReversed()]])('reach the full one alone: %s', async (asked) => {
      hub.put(repository, '1', buildImage({ seed: 'hub' }));
      await world.approve(`hub.test/${name}`);
      hub.reset();
      const form = { grant_type: 'password', username: 'reader', password: 'reader-password', scope: asked.join(' ') };
      const { json } = await (method === 'GET'
        ? gateway.send(`/ident?scope=${asked.join('&scope=')}`, { headers: basic(READER) })
        : gateway.send('/ident', { method, body: String(new URLSearchParams(form)) }));
      const answer = await gateway.send(`/v2/${repository}/manifests/1?ns=origin.test`, { token: json.access_token });
      expect(answer.bytes).toEqual(image.bytes);
      expect(registry.requests.filter(({ credentials }) => credentials)).toMatchObject([{ scopes: [scopes[0]] }]);
      expect(hub.requests).toEqual([]);
    });
  });

  test("meet a registry's outage as an outage, and scopes that are of no use are skipped", async () => {
    const ask = (scopes) => gateway.send(`/ident?scope=${scopes.join('&scope=')}`, { headers: basic(READER) });
    const scope = `repository:origin.test/${repository}:pull`;
    const { json } = await ask(['registry:catalog:*', 'repository:../x:pull', 'repository:a:fly', scope]);
    expect((await manifest(name, { token: json.token })).status).toBe(200);
    registry.quirks.fail = { status: 503, retryAfter: 60 };
    expect(await ask([scope])).toMatchObject({ status: 503, headers: { 'retry-after': '60' } });
    expect((await ask([scope, 'repository:origin.test/open:pull'])).status).toBe(200);
  });
});

describe('a token', () => {
  const refusal = { status: 401, headers: { 'www-authenticate': expect.stringContaining('error="invalid_token"') } };

  test('is good at every replica, and for its own repository only', async () => {
    const [other, options] = [await approved(), { token: await token(name, READER) }];
    expect((await (await world.replica()).blob(name, layer, options)).bytes).toEqual(layer.bytes);
    expect(await manifest(other.name, options)).toMatchObject({
      status: 401,
      phrase: 'Private image, log in to hermes',
    });
    expect((await blob(other.name, other.layer, options)).status).toBe(401);
  });

  test("is refused if it is altered, unsigned, the registry's own, or sealed for something else", async () => {
    const parts = (await token(name, READER)).split('.');
    const upstream = registry.requests.at(-1).headers.authorization.slice('Bearer '.length);
    const encode = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');
    const grants = [{ registry: 'origin.test', repository, read: true }];
    const pusher = { method: 'POST', token: await token(name, READER, 'pull,push') };
    const { headers } = await gateway.send(`/v2/origin.test/${repository}/blobs/uploads/`, pusher);
    for (const forged of [
      parts.with(3, `${parts[3][0] === 'A' ? 'B' : 'A'}${parts[3].slice(1)}`).join('.'),
      `${encode({ alg: 'none' })}.${encode({ aud: 'token', exp: 2 ** 32, contents: { grants } })}.`,
      upstream,
      headers.location.split('/').at(-1),
    ])
      expect(await manifest(name, { token: forged })).toMatchObject(refusal);
  });

  test("expires with the registry's own, also after it has been used", async () => {
    registry.quirks.tokenLifetime = 90;
    const options = { token: await token(name, READER) };
    expect((await manifest(name, options)).status).toBe(200);
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 92_000 });
    onTestFinished(() => vi.useRealTimers());
    expect(await manifest(name, options)).toMatchObject(refusal);
  });

  test('is called invalid when the registry no longer takes the one inside it, so that the client gets another', async () => {
    const options = { token: await token(name, READER) };
    registry.quirks.fail = { status: 401, on: 'blob' };
    expect(await blob(name, image.config, options)).toMatchObject(refusal);
  });
});

test('no token, log, event or error shows a password, a token or a signed URL', async () => {
  const secret = await approved();
  const issued = await token(secret.name, READER);
  const upstream = registry.requests.at(-1).headers.authorization.slice('Bearer '.length);
  registry.quirks = { signedStorage: true };
  registry.intercept(({ side, url, headers }) =>
    side
      ? { status: 500, headers: { 'retry-after': '60' }, body: `cannot serve ${url} ${headers.authorization}` }
      : undefined,
  );
  const failed = await blob(secret.name, secret.layer, { token: issued });
  expect(failed.status).toBe(503);
  await world.event({ event_type: 'blob_approved', repository: secret.repository });
  await world.event({ msg: 'a request failed upstream' });
  const told = JSON.stringify([gateway.log, await world.query('select * from events'), failed.json]);
  const opened = issued.split('.').map((part) => Buffer.from(part, 'base64url').toString('latin1'));
  expect(told).not.toContain(issued);
  for (const text of ['-password', btoa(READER), upstream, 'test-token-', 'test-signature-'])
    expect(told + opened).not.toContain(text);
});
