import { randomBytes } from 'node:crypto';
import { request } from 'node:http';
import { recordFailure } from '@hermes/review';
import {
  attachmentTag,
  buildBlob,
  buildImage,
  buildIndex,
  buildReferrer,
  buildSignature,
  pushImage,
  startDistribution,
} from '@hermes/testkit';
import { describeWith } from '@hermes/testkit/vitest';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { shareWorld } from './harness.ts';

const world = await shareWorld({
  registry: { auth: 'bearer', users: { hermes: 'own', writer: 'secret', reader: 'secret' } },
  login: { username: 'hermes', password: 'own' },
});
const { registry, gateway, manifest, blob, tagsOf, jobsFor } = world;
const credentials = { username: 'writer', password: 'secret' };
const noise = (size, algorithm) => buildBlob('application/octet-stream', randomBytes(size), algorithm);

/** Sends requests with a token for pushing to a name, and for reading others. */
async function pusherAt(gateway, name, ...others) {
  const scopes = [`repository:${name}:pull,push,delete`, ...others.map((other) => `repository:${other}:pull`)];
  const body = String(new URLSearchParams({ ...credentials, scope: scopes.join(' ') }));
  const { token } = (await gateway.send('/ident', { method: 'POST', body })).json;
  return (method, path, body, headers) =>
    gateway.send(path.startsWith('/') ? path : `/v2/${name}/${path}`, {
      method,
      token,
      body,
      headers: { 'content-type': 'application/octet-stream', ...headers },
    });
}

/** What every registry does. `connect` gives a gateway before it, and its host. */
function uploads(connect) {
  test('a blob goes up in chunks, streamed, or in one PUT, and its status can be read', async () => {
    const { gateway, host } = await connect();
    const ask = await pusherAt(gateway, `${host}/up`);
    const [chunked, whole] = [noise(300_000), noise(1000)];
    const begun = await ask('POST', 'blobs/uploads/');
    expect(begun).toMatchObject({ status: 202, headers: { 'docker-upload-uuid': expect.any(String) } });
    expect(begun.headers.location).toMatch(new RegExp(`^/v2/${host}/up/blobs/uploads/[\\w.-]+$`));
    const first = await ask('PATCH', begun.headers.location, chunked.bytes.subarray(0, 100), {
      'content-range': '0-99',
    });
    expect(first).toMatchObject({ status: 202, headers: { range: '0-99' } });
    const status = await ask('GET', first.headers.location);
    expect(status).toMatchObject({ status: 204, headers: { range: '0-99' } });
    const rest = await ask('PATCH', status.headers.location, chunked.bytes.subarray(100), {
      'transfer-encoding': 'chunked',
    });
    expect(await ask('PUT', `${rest.headers.location}?digest=${chunked.digest}`)).toMatchObject({
      status: 201,
      headers: { location: `/v2/${host}/up/blobs/${chunked.digest}`, 'docker-content-digest': chunked.digest },
    });

    expect((await ask('HEAD', `blobs/${whole.digest}`)).status).toBe(404);
    const put = async ({ digest }) =>
      ask('PUT', `${(await ask('POST', 'blobs/uploads/')).headers.location}?digest=${digest}`, whole.bytes);
    expect(await put(noise(1))).toMatchObject({ status: 400, error: { code: 'DIGEST_INVALID' } });
    expect((await put(whole)).status).toBe(201);
    expect(await ask('HEAD', `blobs/${whole.digest}`)).toMatchObject({
      status: 200,
      headers: { 'content-length': '1000' },
    });
    expect((await ask('GET', `blobs/${whole.digest}`)).status).toBe(401);

    const mounting = await pusherAt(gateway, `${host}/mounted`, `${host}/up`);
    expect(await mounting('POST', `blobs/uploads/?mount=${whole.digest}&from=${host}/up`)).toMatchObject({
      status: 201,
      headers: { location: `/v2/${host}/mounted/blobs/${whole.digest}` },
    });
    const { location } = (await mounting('POST', `blobs/uploads/?mount=${chunked.digest}&from=other.test/up`)).headers;
    expect((await ask('GET', location.replace('/mounted/', '/up/'))).error.code).toBe('BLOB_UPLOAD_UNKNOWN');
    expect((await mounting('DELETE', location)).status).toBe(204);
    expect((await mounting('GET', location)).status).toBe(404);
  });

  test('a refusal that comes while a large body is still being sent reaches the client', async () => {
    const { gateway, host } = await connect();
    const ask = await pusherAt(gateway, `${host}/up`);
    const { location } = (await ask('POST', 'blobs/uploads/')).headers;
    const [body, headers] = [Buffer.alloc(2 ** 24), { connection: 'keep-alive' }];
    expect((await gateway.send(location, { method: 'PATCH', body, headers })).status).toBe(401);
    expect((await ask('PATCH', location, body, headers)).headers.range).toBe(`0-${body.length - 1}`);
  });

  test('what was pushed is queued like any other image', async () => {
    const { gateway, host } = await connect();
    const [repository, image] = [`pushed-${host}`, buildImage({ seed: host })];
    const index = buildIndex([image]);
    await pushImage(gateway.url, `${host}/${repository}`, '1', index, { credentials });
    expect(await tagsOf(repository)).toEqual(['1', image.digest]);
    expect(await jobsFor(repository)).toContain('1');
    const ask = await pusherAt(gateway, `${host}/${repository}`);
    expect(await ask('HEAD', 'manifests/1')).toMatchObject({
      status: 200,
      headers: { 'docker-content-digest': index.digest },
    });
    expect((await ask('GET', 'manifests/1')).phrase).toBe('Awaiting approval in hermes');
    expect((await ask('DELETE', `manifests/${index.digest}`)).status).toBe(202);
    expect((await ask('HEAD', `manifests/${index.digest}`)).status).toBe(404);
    for (const event_type of ['push', 'delete']) await world.event({ event_type, repository, digest: index.digest });
  });
}

describeWith(['docker-registry'], 'to distribution', () => {
  let distribution = null;
  beforeAll(async () => {
    distribution = await startDistribution(credentials);
  });
  afterAll(() => distribution.stop());
  uploads(async () => ({
    host: 'real.test',
    ...(await world.replica({ registries: [{ host: 'real.test', url: distribution.url }] })),
  }));
});

describe('to the test registry', () => {
  uploads(() => ({ gateway, host: 'origin.test' }));

  test('a single POST, digest-algorithm, a mount with no from, 416 and ns are passed on', async () => {
    const ask = await pusherAt(gateway, 'origin.test/more');
    const wide = noise(10, 'sha512');
    expect((await ask('POST', `blobs/uploads/?digest=${wide.digest}`, wide.bytes)).status).toBe(201);
    expect(registry.blob('more', wide.digest).bytes).toEqual(wide.bytes);
    const { headers } = await ask(
      'POST',
      `/v2/more/blobs/uploads/?digest-algorithm=sha512&mount=${wide.digest}&other=1&ns=origin.test`,
    );
    expect(Object.fromEntries(registry.requests.at(-1).query)).toEqual({
      'digest-algorithm': 'sha512',
      mount: wide.digest,
    });
    expect(headers.location).toMatch(/^\/v2\/more\/blobs\/uploads\/.+\?ns=origin.test$/);
    expect(await ask('PATCH', headers.location, 'late', { 'content-range': '50-53' })).toMatchObject({
      status: 416,
      headers: { range: '0-0', location: expect.stringContaining('/v2/more/blobs/uploads/') },
    });
  });

  test('an upload that its client or its registry abandons is not completed', async () => {
    const ask = await pusherAt(gateway, 'origin.test/left');
    const { location } = (await ask('POST', 'blobs/uploads/')).headers;
    const headers = {
      authorization: `Bearer ${await world.token('left', 'writer:secret', 'push')}`,
      'transfer-encoding': 'chunked',
    };
    const leaving = request(gateway.url + location, { method: 'PATCH', headers }).on('error', () => {});
    await new Promise((sent) => leaving.write(Buffer.alloc(2 ** 24), sent));
    leaving.destroy();
    await registry.stop();
    const refused = await ask('PATCH', location, 'more');
    await registry.resume();
    expect(refused).toMatchObject({ status: 503, error: { code: 'UNAVAILABLE' } });
    expect((await ask('GET', location)).headers.range).toBe('0-0');
    expect(gateway.log.filter(({ level }) => level === 'ERROR')).toEqual([]);
  });

  test('attachments go up with OCI-Subject, and are not queued', async () => {
    const { repository, image } = world.publish();
    const [name, sbom] = [`origin.test/${repository}`, buildReferrer(image)];
    await pushImage(gateway.url, name, attachmentTag(image, 'sig'), buildSignature(image), { credentials });
    await pushImage(gateway.url, name, null, sbom, { credentials });
    const ask = await pusherAt(gateway, name);
    expect(
      (await ask('PUT', `manifests/${sbom.digest}`, sbom.bytes, { 'content-type': sbom.mediaType })).headers,
    ).toMatchObject({
      'oci-subject': image.digest,
      location: `/v2/${name}/manifests/${sbom.digest}`,
    });
    expect(await ask('PUT', 'manifests/old', '{"schemaVersion":1}')).toMatchObject({
      status: 400,
      error: { message: expect.stringContaining('schema 1') },
    });
    expect(await tagsOf(repository)).toEqual([]);
  });

  test('a push leaves a pin in service, and has an errored stub resolved again', async () => {
    const { name, repository, image } = await world.approved();
    await manifest(`${repository}:failed`);
    await world.query(`update tags set stub_state = 'errored' where name = 'failed'`);
    await world.query('delete from pgboss.job');
    for (const tag of ['1', 'failed'])
      await pushImage(gateway.url, `origin/${repository}`, tag, buildImage({ seed: 'over' }), { credentials });
    expect((await manifest(name, { token: await world.token(name, 'reader:secret') })).bytes).toEqual(image.bytes);
    expect((await jobsFor(repository)).sort()).toEqual(['1', 'failed']);
  });

  test("only the caller's own credentials are used, and only a granted push opens HEAD", async () => {
    const { name, repository, image, layer } = world.publish();
    registry.access[repository] = { push: ['hermes', 'writer'] };
    registry.quirks.tokenForAnyone = true;
    const at = `/v2/origin.test/${repository}`;
    for (const login of [null, 'reader:secret', 'writer:wrong']) {
      const token = login && (await world.token(name, login, 'pull,push'));
      const refused = await gateway.send(`${at}/blobs/uploads/`, { method: 'POST', token });
      expect(refused).toMatchObject({
        status: 401,
        headers: { 'www-authenticate': expect.stringMatching(/\/ident".*:pull,push"$/) },
      });
      expect((await gateway.send(`${at}/manifests/2`, { method: 'PUT', token, body: image.bytes })).status).toBe(401);
      expect((await blob(name, layer, { method: 'HEAD', token })).status).toBe(401);
      expect((await manifest(name, { method: 'HEAD', token })).status).toBe(401);
    }
    expect(registry.requests.map(({ user }) => user)).not.toContain('hermes');
    const puller = await world.token(name, 'writer:secret');
    expect((await manifest(name, { method: 'HEAD', token: puller })).status).toBe(401);
  });

  test('a pusher may not HEAD what was withdrawn, under any name', async () => {
    const { name, repository, image } = await world.approved();
    registry.put(repository, 'other', image);
    const banned = registry.put(repository, 'banned', buildImage({ seed: 'banned' }));
    const ask = await pusherAt(gateway, `origin.test/${repository}`);
    const statuses = () =>
      Promise.all(['1', 'other', image.digest].map(async (each) => (await ask('HEAD', `manifests/${each}`)).status));
    await world.rescind(name);
    expect(await statuses()).toEqual([401, 401, 401]);
    await world.reject(name);
    registry.quirks.noDigestHeader = true;
    expect(await statuses()).toEqual([403, 403, 403]);
    await world.event({ event_type: 'validate_rejected', repository, tag: 'other' });
    await world.rejectStub(`${repository}@${banned.digest}`, null);
    expect((await ask('HEAD', 'manifests/banned')).status).toBe(403);
    const elsewhere = registry.put(repository, 'elsewhere', buildImage({ seed: 'elsewhere' }));
    await world.rejectStub(`another@${elsewhere.digest}`, null);
    expect((await ask('HEAD', 'manifests/elsewhere')).status).toBe(403);
  });

  test('nor once a failure or a forced scan has moved it to another state, until a person approves it', async () => {
    const [amd64, arm64] = ['linux/amd64', 'linux/arm64'].map((platform) => buildImage({ platform, seed: 'moved on' }));
    const { name, repository } = world.publish(buildIndex([amd64, arm64]));
    const ask = await pusherAt(gateway, `origin.test/${repository}`);
    const statuses = () =>
      Promise.all(
        ['1', amd64.digest, arm64.digest].map(async (each) => (await ask('HEAD', `manifests/${each}`)).status),
      );
    await world.approve(name, { platform: 'linux/amd64' });
    await world.rescind(name);
    const image = world.nameOf(`${repository}@${amd64.digest}`);
    await recordFailure(world.database.db, image, world.review.actor, { during: 'scan', error: 'out of memory' });
    expect(await statuses()).toEqual([401, 401, 200]);
    await world.approve(name, { platform: 'linux/amd64' });
    expect(await statuses()).toEqual([200, 200, 200]);
  });

  test('a mount with no source is not passed to a registry that holds the cache', async () => {
    const { layer, repository } = world.publish();
    const mount = async ({ gateway }) => {
      await (await pusherAt(gateway, `origin.test/${repository}-other`))(
        'POST',
        `blobs/uploads/?mount=${layer.digest}`,
      );
      return registry.requests.at(-1).query.get('mount');
    };
    expect(await mount(world)).toBe(layer.digest);
    expect(await mount(await world.replica({ cache_url: 'origin.test/copies' }))).toBeNull();
  });
});
