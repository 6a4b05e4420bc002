import { buildImage, createCertificates, startRegistry } from '@hermes/testkit';
import { afterAll, describe, expect, test } from 'vitest';
import { shareWorld } from './harness.ts';
import { basic } from './http.ts';

const world = await shareWorld();
const { name, repository, image } = await world.approved();
const realmAt = async ({ gateway }, options) =>
  /realm="(.*?)"/.exec((await gateway.send('/v2/', options)).headers['www-authenticate'])[1];

test('with server.tls the gateway speaks HTTPS, and says which setting is at fault', async () => {
  const { ca, certFile, keyFile } = await createCertificates();
  const secure = await world.replica({ server: { tls: { cert: certFile, key: keyFile } } });
  expect((await secure.manifest(name, { ca })).bytes).toEqual(image.bytes);
  expect(await realmAt(secure, { ca })).toMatch(/^https:\/\/127.0.0.1:\d+\/ident$/);
  await expect(world.replica({ server: { tls: { cert: keyFile, key: keyFile } } })).rejects.toThrow('server.tls.cert');
  await expect(world.replica({ server: { addr: new URL(secure.gateway.url).host } })).rejects.toThrow(
    'another program',
  );
});

test('X-Forwarded-* counts only from a trusted proxy, and server.url outranks it', async () => {
  const headers = {
    'x-forwarded-proto': 'https',
    'x-forwarded-host': 'front.test',
    'x-forwarded-for': '192.0.2.1, 192.0.2.2:80, 10.0.0.7',
  };
  const trusted_proxies = ['127.0.0.1', '10.0.0.0/8'];
  const behind = await world.replica({ server: { trusted_proxies } });
  const fixed = await world.replica({ server: { trusted_proxies, url: 'https://fixed.test' } });
  expect(await realmAt(world, { headers })).toBe(`${world.gateway.url}/ident`);
  expect(await realmAt(behind, { headers })).toBe('https://front.test/ident');
  expect(await realmAt(behind, { headers: { 'x-forwarded-host': 'a",error="x' } })).toBe(`${behind.gateway.url}/ident`);
  expect(await realmAt(fixed, { headers })).toBe('https://fixed.test/ident');
  for (const [client, client_ip] of [
    [world, '127.0.0.1'],
    [behind, '192.0.2.2'],
  ]) {
    await client.manifest(name, { headers: { ...headers, 'user-agent': client_ip } });
    expect(await world.event({ repository, user_agent: client_ip })).toMatchObject({ client_ip });
  }
});

describe('an unlisted registry on loopback', async () => {
  const unlisted = await startRegistry();
  afterAll(() => unlisted.stop());
  unlisted.put('app', '1', buildImage({ seed: 'unlisted' }));
  const ROUTES = [
    ['GET', 'app/tags/list'],
    ['GET', '_catalog'],
    ['POST', 'app/blobs/uploads/'],
    ['DELETE', 'app/manifests/1'],
  ];

  test.each(['127.0.0.1', 'localhost'])(
    'is not dialled as %s by any route, and its stub is still recorded',
    async (host) => {
      const at = `${host}__${unlisted.port}`;
      expect(await world.manifest(`${at}/app:1`)).toMatchObject({
        status: 401,
        error: { message: expect.stringContaining('public address') },
      });
      for (const [method, end] of ROUTES)
        expect((await world.gateway.send(`/v2/${at}/${end}`, { method })).status, end).toBe(403);
      await world.gateway.send(`/ident?scope=repository:${at}/app:push`, { headers: basic('user:secret') });
      expect(unlisted.requests).toEqual([]);
      const stubs = 'select name from tags t join places p on p.id = t.repository where registry = $1';
      expect(await world.query(stubs, [`${host}:${unlisted.port}`])).toEqual([{ name: '1' }]);
    },
  );

  test('is dialled once a person has approved an image there, unless allow_unlisted_registries is false', async () => {
    const at = `${unlisted.host}/app:1`;
    await world.approve(at);
    expect((await world.blob(at, unlisted.manifest('app', '1').config)).status).toBe(200);

    const closed = await world.replica({ allow_unlisted_registries: false });
    unlisted.reset();
    for (const [method, end] of [['GET', 'app/manifests/1'], ['GET', 'new/manifests/1'], ...ROUTES]) {
      expect(await closed.gateway.send(`/v2/${unlisted.host}/${end}`, { method })).toMatchObject({
        status: 403,
        error: { code: 'DENIED', message: expect.stringContaining('allow_unlisted_registries') },
      });
    }
    expect([unlisted.requests, await world.tagsOf('new')]).toEqual([[], []]);
    expect((await closed.manifest(name)).status).toBe(200);
  });
});
