import { parseCacheLocation } from '@hermes/core';
import { copyToCache } from '@hermes/review';
import { attachmentTag, buildImage, buildIndex, buildSignature, startRegistry } from '@hermes/testkit';
import { afterAll, beforeEach, describe, expect, onTestFinished, test } from 'vitest';
import { downloadsOf } from './blobs.ts';
import { shareWorld } from './harness.ts';
import { send } from './http.ts';

const cache = await startRegistry({ auth: 'bearer', users: { keeper: 'kept' } });
afterAll(() => cache.stop());
const world = await shareWorld({
  registry: { auth: 'bearer', public: true, users: { hermes: 'own', reader: 'secret' } },
  login: { username: 'hermes', password: 'own' },
  settings: {
    server: { blob_cache: { max_size: 0 } },
    registries: [{ host: 'cache.test', url: cache.url, username: 'keeper', password: 'kept' }],
  },
});
const { registry, gateway, manifest, blob } = world;
beforeEach(() => cache.reset());

/** Approves the first platform of what was published, with a copy. */
async function cached(item = world.publish()) {
  await world.approve(item.name, { platform: 'linux/amd64' });
  const { name, current } = await world.observe(item.name);
  const location = parseCacheLocation('cache.test/copies', new Map());
  await copyToCache(world.review, { image: name, root: current.digest, platform: current.platforms[0], location });
  for (const each of [cache, registry]) each.reset();
  return item;
}

async function cachedPrivate() {
  const item = world.publish();
  registry.access[item.repository] = { public: false };
  await cached(item);
  return { ...item, token: await world.token(item.name, 'reader:secret') };
}

test('with the origin stopped, tag, index, child, layers and signature all pull', async () => {
  const [amd64, arm64] = ['linux/amd64', 'linux/arm64'].map((platform) => buildImage({ platform }));
  const item = world.publish(buildIndex([amd64, arm64]));
  const { name, repository, image: index } = item;
  const signature = registry.put(repository, attachmentTag(index, 'sig'), buildSignature(index));
  await cached(item);
  await registry.stop();
  onTestFinished(() => registry.resume());
  for (const [end, { bytes }] of [
    [':1', index],
    [`@${index.digest}`, index],
    [`@${amd64.digest}`, amd64],
    [`:${attachmentTag(index, 'sig')}`, signature],
  ])
    expect((await manifest(repository + end)).bytes).toEqual(bytes);
  for (const part of [...amd64.blobs, ...signature.blobs]) expect((await blob(name, part)).bytes).toEqual(part.bytes);
  expect((await world.referrers(name, amd64)).status).toBe(200);
  expect((await blob(name, arm64.config)).status).toBe(401);
});

test('the origin is the fallback for a copy that is missing, corrupt or down', async () => {
  const { name, repository, image, layer } = await cached();
  const { blob, event } = await world.replica();
  cache.deleteBlob(`copies/origin.test/${repository}`, image.config.digest);
  expect((await blob(name, image.config)).bytes).toEqual(image.config.bytes);
  await event({ msg: 'the cache registry failed' });
  cache.quirks = { corruptBlob: true };
  expect((await blob(name, layer)).status).toBe(502);
  expect((await blob(name, layer)).bytes).toEqual(layer.bytes);

  const cut = await cached();
  const patient = await world.replica();
  cache.quirks = { cutBlob: { after: 0 } };
  expect((await patient.blob(cut.name, cut.layer)).status).toBe(502);
  expect((await patient.blob(cut.name, cut.layer)).bytes).toEqual(cut.layer.bytes);

  const other = await cached();
  cache.quirks = { fail: { status: 503, retryAfter: 60 } };
  for (const part of other.image.blobs) expect((await blob(other.name, part)).bytes).toEqual(part.bytes);
  expect(cache.requests).toHaveLength(1);
});

test("a private image's copy opens neither to a stranger, nor under a copied manifest, nor by the cache's name", async () => {
  const { name, repository, image, layer, token } = await cachedPrivate();
  expect((await blob(name, layer, { token })).bytes).toEqual(layer.bytes);
  expect(downloadsOf(registry, layer)).toEqual([]);
  expect(new Set(cache.requests.flatMap(({ user }) => user ?? []))).toEqual(new Set(['keeper']));
  cache.reset();
  expect((await blob(name, layer)).status).toBe(401);

  const copy = world.publish(image);
  registry.deleteBlob(copy.repository, layer.digest);
  const redirecting = await world.replica({ server: { redirect: true } });
  expect((await manifest(copy.name)).status).toBe(200);
  for (const client of [world, redirecting]) expect((await client.blob(copy.name, layer)).status).toBe(404);

  const inCache = `cache.test/copies/origin.test/${repository}`;
  const pusher = { token: await world.token(inCache, 'keeper:kept', 'pull,push') };
  for (const end of [`manifests/${image.digest}`, `blobs/${layer.digest}`, 'tags/list'])
    expect(await gateway.send(`/v2/${inCache}/${end}`, pusher)).toMatchObject({
      status: 403,
      error: { message: expect.stringContaining('cache registry') },
    });
  expect(cache.requests).toEqual([]);
});

describe('server.redirect', () => {
  const redirecting = () => world.replica({ server: { redirect: true } });
  async function follow({ status, headers }) {
    expect(status).toBe(307);
    const { origin, pathname, search } = new URL(headers.location);
    return { origin, ...(await send(origin, pathname + search)) };
  }

  test('sends blobs and tag lists where no token is needed, after the verdict, and proxies the rest', async () => {
    const [{ name, repository, image, layer }, waiting] = [await world.approved(), world.publish()];
    const tags = `/v2/origin.test/${repository}/tags/list`;
    const behindToken = await redirecting();
    expect([(await behindToken.blob(name, layer)).status, (await behindToken.gateway.send(tags)).status]).toEqual([
      200, 200,
    ]);
    registry.quirks.signedStorage = true;
    expect(await follow(await behindToken.blob(name, layer))).toMatchObject({
      origin: registry.sideUrl,
      bytes: layer.bytes,
    });

    registry.quirks = { redirectManifests: true };
    registry.auth = 'none';
    onTestFinished(() => Object.assign(registry, { auth: 'bearer' }));
    const open = await redirecting();
    expect(await follow(await open.blob(name, layer))).toMatchObject({ origin: registry.url, bytes: layer.bytes });
    expect((await follow(await open.gateway.send(tags))).json.tags).toEqual(['1']);
    expect((await open.manifest(name)).bytes).toEqual(image.bytes);
    expect((await open.blob(waiting.name, waiting.layer)).status).toBe(401);
  });

  test('sends a public image to the cache, or to its origin if that fails, and a private one never to the cache', async () => {
    const [open, closed] = [await cached(), await cachedPrivate()];
    const { blob } = await redirecting();
    cache.quirks.signedStorage = true;
    registry.quirks.signedStorage = true;
    expect(await follow(await blob(open.name, open.layer))).toMatchObject({
      origin: cache.sideUrl,
      bytes: open.layer.bytes,
    });
    expect(await blob(closed.name, closed.layer, { token: closed.token })).toMatchObject({
      status: 200,
      bytes: closed.layer.bytes,
    });
    cache.quirks.fail = { status: 503, retryAfter: 60 };
    expect((await follow(await blob(open.name, open.layer))).origin).toBe(registry.sideUrl);
  });
});
