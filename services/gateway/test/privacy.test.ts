import { buildImage, buildReferrer, waitFor } from '@hermes/testkit';
import { describe, expect, test } from 'vitest';
import { shareWorld } from './harness.ts';

const world = await shareWorld({
  registry: { auth: 'bearer', users: { hermes: 'own', reader: 'secret', outsider: 'known' } },
  login: { username: 'hermes', password: 'own' },
  settings: { server: { tag_check_interval: '0s' } },
});
const { registry, gateway, approved, approve, publish, manifest, blob, token } = world;
const statusFor = async (name, credentials, actions) =>
  (await manifest(name, { token: await token(name, credentials, actions) })).status;
const NOT_FOUND = {
  status: 404,
  headers: { 'content-type': 'application/json' },
  body: '{"errors":[{"code":"NAME_UNKNOWN"}]}',
};

test.each(['basic', 'bearer'])('a private image behind %s opens only to whom its registry admits', async (auth) => {
  const { name, layer } = await approved();
  registry.auth = auth;
  const statuses = async (credentials) => {
    const options = { token: await token(name, credentials) };
    return [(await manifest(name, options)).status, (await blob(name, layer, options)).status];
  };
  const seen = [await statuses('reader:secret'), await statuses('reader:wrong'), await statuses(null)];
  registry.auth = 'bearer';
  expect(seen).toEqual([
    [200, 200],
    [401, 401],
    [401, 401],
  ]);
});

describe('a token from upstream proves nothing', () => {
  test('when the registry gives one to anyone, or to a user who may not read', async () => {
    const { name, repository } = await approved();
    registry.access[repository] = { pull: ['hermes', 'reader'] };
    registry.quirks.tokenForAnyone = true;
    for (const credentials of ['reader:wrong', 'outsider:known', null])
      for (const actions of ['pull', 'pull,push']) expect(await statusFor(name, credentials, actions)).toBe(401);
    expect(await statusFor(name, 'reader:secret')).toBe(200);
  });

  test.each(['pull', 'pull,push'])('when all that it can read is open to strangers (%s)', async (actions) => {
    const locked = await approved();
    registry.put(locked.repository, 'open', buildImage({ seed: actions }));
    await approve(`${locked.repository}:open`);
    registry.access[locked.repository] = { public: true };
    registry.quirks.tokenForAnyone = true;
    registry.intercept(({ reference, user }) =>
      reference === locked.image.digest && !user ? { ...NOT_FOUND, status: 401, body: '{}' } : undefined,
    );
    expect(await statusFor(locked.name, 'nobody:guess', actions)).toBe(401);
    expect(await statusFor(locked.name, 'reader:secret', actions)).toBe(200);
  });

  test('for an image that was deleted before its repository turned public', async () => {
    const { name, repository, image } = await approved();
    registry.deleteManifest(repository, image.digest);
    expect(await statusFor(name, 'reader:secret')).toBe(200);
    registry.access[repository] = { public: true };
    registry.quirks.tokenForAnyone = true;
    expect(await statusFor(name, 'nobody:guess')).toBe(401);
  });
});

test('a public repository turns private on a definite refusal, not in an outage, and turns back', async () => {
  registry.access.turning = { public: true };
  const { name, layer } = await approved(undefined, 'turning');
  const statuses = async () => [(await manifest(name)).status, (await blob(name, layer)).status];
  expect(await statuses()).toEqual([200, 200]);

  registry.reset();
  registry.quirks.fail = { status: 503, retryAfter: 60 };
  await waitFor(async () => (await statuses()) && registry.requests.length > 8);
  expect(await statuses()).toEqual([200, 200]);

  registry.quirks = {};
  registry.access.turning = {};
  await waitFor(async () => (await manifest(name)).status === 401);
  expect(await statuses()).toEqual([401, 401]);
  expect(await statusFor(name, 'reader:secret')).toBe(200);

  registry.access.turning = { public: true };
  // A background check that the registry refused a moment ago may still be storing its answer.
  await expect.poll(statuses, { timeout: 30_000 }).toEqual([200, 200]);
});

test('an image first fetched with credentials stays private until it has been read without them', async () => {
  const { name, repository, image } = await approved();
  registry.access[repository] = { public: true };
  registry.put(repository, 'open', buildImage({ seed: 'beside' }));
  await approve(`${repository}:open`);
  registry.deleteManifest(repository, image.digest);
  expect([(await manifest(`${repository}:open`)).status, (await manifest(name)).status]).toEqual([200, 401]);
  registry.put(repository, '1', image);
  expect((await manifest(name)).status).toBe(200);
});

test('a stranger gets no part of a private image by any route, even from the disk', async () => {
  const { name, repository, image, layer } = await approved();
  const sbom = registry.put(repository, null, buildReferrer(image));
  const options = { token: await token(name, 'reader:secret') };
  const routes = [
    `manifests/${image.digest}`,
    `blobs/${layer.digest}`,
    `referrers/${image.digest}`,
    `manifests/${sbom.digest}`,
    `blobs/${sbom.layers[0].digest}`,
    'tags/list',
  ].map((end) => `/v2/origin.test/${repository}/${end}`);
  for (const path of routes) expect((await gateway.send(path, options)).status, path).toBe(200);
  for (const path of routes)
    for (const method of ['GET', 'HEAD'])
      expect((await gateway.send(path, { method, headers: { 'if-none-match': '*' } })).status, path).toBe(401);
  await world.event({ event_type: 'validate_private', repository });
});

test.each([401, 404])(
  'a new tag behind a %i is adopted once the client logs in, even with pending_status 403',
  async (status) => {
    const { repository, image } = await approved();
    const name = `${repository}:new`;
    registry.put(repository, 'new', image);
    registry.intercept(({ user, reference }) =>
      status === 404 && !user && reference === 'new' ? NOT_FOUND : undefined,
    );
    const strict = await world.replica({ server: { pending_status: 403 } });
    expect((await strict.manifest(name)).status).toBe(401);
    expect((await strict.manifest(name, { token: await token(name, null) })).status).toBe(403);
    expect((await strict.manifest(name, { token: await token(name, 'reader:secret') })).status).toBe(200);
    expect((await strict.manifest(name)).status).toBe(401);
    expect((await strict.manifest(`${repository}:absent`, { token: await token(name, 'reader:secret') })).status).toBe(
      404,
    );
  },
);

test("share lends hermes's login for approved images, and for nothing else", async () => {
  const sharing = await world.replica({ login: { share: true } });
  const [{ name, repository, layer, image }, waiting] = [await approved(), publish()];
  expect((await sharing.manifest(name)).bytes).toEqual(image.bytes);
  expect((await sharing.blob(name, layer)).bytes).toEqual(layer.bytes);
  expect((await manifest(name)).status).toBe(401);
  for (const [method, path] of [
    ['GET', `${waiting.repository}/manifests/1`],
    ['GET', `${waiting.repository}/blobs/${waiting.layer.digest}`],
    ['GET', `${repository}/tags/list`],
    ['GET', '_catalog'],
    ['POST', `${repository}/blobs/uploads/`],
    ['DELETE', `${repository}/manifests/${image.digest}`],
  ])
    expect((await sharing.gateway.send(`/v2/origin.test/${path}`, { method })).status, path).toBe(401);
});
