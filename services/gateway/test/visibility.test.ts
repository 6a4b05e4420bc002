import { parseCacheLocation } from '@hermes/core';
import { copyToCache } from '@hermes/review';
import {
  attachmentTag,
  buildImage,
  buildIndex,
  buildReferrer,
  buildSignature,
  startRegistry,
  waitFor,
} from '@hermes/testkit';
import { afterAll, describe, expect, test } from 'vitest';
import { shareWorld } from './harness.ts';

const cache = await startRegistry();
afterAll(() => cache.stop());
const world = await shareWorld({
  registry: { auth: 'bearer', public: true, users: { hermes: 'own', reader: 'secret' } },
  login: { username: 'hermes', password: 'own' },
  settings: { server: { tag_check_interval: '0s' }, registries: [{ host: 'cache.test', url: cache.url }] },
});
const { registry, approved, manifest, blob, token } = world;

const refusal = (status) => ({
  status,
  headers: { 'content-type': 'application/json' },
  body: '{"errors":[{"code":"X"}]}',
});
const SIGN_IN_PAGE = { status: 200, headers: { 'content-type': 'text/html' }, body: '<h1>Sign in</h1>' };
/** Gives this reply, in a repository, to all but the named users. */
const turnAway = (name, reply, ...admitted) =>
  registry.intercept(({ repository, user }) => (repository === name && !admitted.includes(user) ? reply : undefined));
const closes = (name) => waitFor(async () => (await manifest(name)).status === 401);
const statusAs = async (name, credentials) => (await manifest(name, { token: await token(name, credentials) })).status;

test.each([
  ['404', refusal(404)],
  ['a sign-in page', SIGN_IN_PAGE],
])('a repository that hides behind %s while a login reads it is private', async (_, reply) => {
  const { name, repository, layer } = await approved();
  expect((await blob(name, layer)).status).toBe(200);
  turnAway(repository, reply, 'hermes', 'reader');
  await closes(name);
  expect((await blob(name, layer)).status).toBe(401);
  expect(await statusAs(name, 'reader:secret')).toBe(200);
});

test('one that hides from hermes too is no longer public, though only an attachment is pulled', async () => {
  const { name, repository, image } = await approved();
  const sbom = registry.put(repository, null, buildReferrer(image));
  expect((await manifest(`${repository}@${sbom.digest}`)).status).toBe(200);
  turnAway(repository, refusal(404), 'reader');
  await closes(`${repository}@${sbom.digest}`);
  expect([(await blob(name, sbom.layers[0])).status, (await manifest(name)).status]).toEqual([401, 401]);
});

test('a sign-in page that everyone gets is an outage', async () => {
  const { name, repository } = await approved();
  turnAway(repository, SIGN_IN_PAGE);
  await waitFor(
    async () => (await manifest(name)) && registry.requests.filter(({ status }) => status === 200).length > 20,
  );
  expect((await manifest(name)).status).toBe(200);
});

test.each([
  ['HEAD alone', ({ method }) => (method === 'HEAD' ? undefined : refusal(403))],
  [
    'another manifest',
    () => ({ status: 200, headers: { 'content-type': 'application/json' }, body: buildImage().bytes }),
  ],
])('an anonymous request that gets %s makes nothing public', async (_, reply) => {
  const { name, repository, image } = world.publish();
  registry.intercept((request) =>
    request.kind === 'manifest' && request.reference === image.digest && !request.user ? reply(request) : undefined,
  );
  // hermes sends its login only when it is challenged.
  registry.access[repository] = { public: false };
  await world.approve(name);
  registry.access[repository] = { public: true };
  expect((await manifest(name)).status).toBe(401);
});

test('an attachment that only a login got stays private beside a public image', async () => {
  const { name, repository, image } = world.publish();
  registry.access[repository] = { public: false };
  await world.approve(name);
  const [secret, kept] = ['secret', 'kept'].map((seed) =>
    registry.put(repository, null, buildReferrer(image, { content: `"${seed}"` })),
  );
  for (const { digest } of [secret, kept]) expect(await statusAs(`${repository}@${digest}`, 'reader:secret')).toBe(200);
  registry.deleteManifest(repository, secret.digest);
  registry.access[repository] = { public: true };
  const statuses = async ({ digest, layers }) => [
    (await manifest(`${repository}@${digest}`)).status,
    (await blob(name, layers[0])).status,
  ];
  expect([await statuses(kept), await statuses(secret)]).toEqual([
    [200, 200],
    [401, 401],
  ]);
});

describe('with a copy in the cache', () => {
  async function copy(text) {
    const { name, current } = await world.observe(text);
    const location = parseCacheLocation('cache.test/copies', new Map());
    await copyToCache(world.review, { image: name, root: current.digest, platform: current.platforms[0], location });
  }
  let built = 0;
  async function cached(access = { public: true }) {
    const child = buildImage({ seed: `cached ${++built}` });
    const item = world.publish(buildIndex([child]));
    registry.access[item.repository] = access;
    const tag = `${item.repository}:${attachmentTag(item.image, 'sig')}`;
    const signature = registry.put(item.repository, attachmentTag(item.image, 'sig'), buildSignature(item.image));
    await world.approve(item.name);
    await copy(item.name);
    return { ...item, child, tag, signature };
  }

  test.each([401, 404])(
    'a public image stays served when its origin answers %i to everyone, on record',
    async (status) => {
      const { name, repository, image, child, tag, signature } = await cached();
      const uncached = registry.put(repository, 'uncached', buildImage({ seed: `uncached ${status}` }));
      await world.approve(`${repository}:uncached`);
      turnAway(repository, refusal(status));
      await closes(`${repository}:uncached`);
      expect((await blob(name, uncached.layers[0])).status).toBe(401);

      for (const each of [name, `${repository}@${child.digest}`, tag]) expect((await manifest(each)).status).toBe(200);
      for (const part of [...child.blobs, ...signature.blobs])
        expect((await blob(name, part)).bytes).toEqual(part.bytes);
      expect((await manifest(`${repository}:${attachmentTag(image, 'att')}`)).status).toBe(404);
      await world.event({ event_type: 'orphaned', repository, digest: image.digest });
      await world.rescind(name);
      expect((await manifest(name)).status).toBe(401);
    },
  );

  test("but not once hermes's login has read it alone, whatever comes after", async () => {
    const { name, repository, child } = await cached();
    registry.access[repository] = { public: false };
    await closes(name);
    turnAway(repository, refusal(401));
    for (const each of [name, `${repository}@${child.digest}`]) expect((await manifest(each)).status).toBe(401);
  });

  test("nor once a caller's login has", async () => {
    const { name, repository, image } = await cached();
    registry.access[repository] = { public: false, pull: ['reader'] };
    await manifest(name);
    await world.event({ event_type: 'orphaned', repository, digest: image.digest });
    await waitFor(async () => (await statusAs(name, 'reader:secret')) === 200 && (await manifest(name)).status === 401);
  });

  test('nor if it was private when it was cached', async () => {
    const { name, repository } = await cached({ public: false });
    registry.access[repository] = { public: true };
    expect((await manifest(name)).status).toBe(200);
    turnAway(repository, refusal(401));
    await closes(name);
  });

  test('neither an approval nor a second copy gives a repository a layer that it lacks', async () => {
    const { child } = await cached({ public: false });
    const { name, repository } = world.publish(child);
    const [layer] = child.layers;
    registry.deleteBlob(repository, layer.digest);
    await world.approve(name);
    await expect(copy(name)).rejects.toThrow(layer.digest);
    expect((await blob(name, layer)).status).toBe(404);
    expect(cache.blob(`copies/origin.test/${repository}`, layer.digest)).toBeFalsy();
  });
});
