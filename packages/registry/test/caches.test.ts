import dns from 'node:dns';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { ANONYMOUS } from '../src/index.ts';
import { clientWith, failureOf, image, layer, listing, PUBLIC, registryWith, replyTo } from './setup.ts';

const COPY = 'copies/origin.test/team/app';
const IN_CACHE = { kind: 'forbidden', message: expect.stringContaining("in hermes's cache registry") };

afterEach(() => vi.restoreAllMocks());

/** Every name leads to loopback, so that no test asks a real DNS server. */
function resolveWith(addressOf = () => '127.0.0.1') {
  vi.spyOn(dns.promises, 'lookup').mockImplementation(async (host) => [{ address: addressOf(host), family: 4 }]);
}

/** A listed registry, and a cache registry that needs no login and is listed as cache.test. */
async function withCache({ prefix = 'copies', url = (cache) => cache.url, ...options } = {}) {
  resolveWith();
  const [other, cache] = await Promise.all([registryWith(), registryWith()]);
  cache.put(COPY, 'v1', image);
  const client = clientWith({
    registries: [listing('other.test', { url: other.url }), listing('cache.test', { url: url(cache) })],
    cacheLocations: async () => [{ registry: 'cache.test', prefix }],
    ...options,
  });
  const at = (registry, repository = 'team/app') => client.repository({ registry, repository }, ANONYMOUS);
  return { other, cache, at };
}

const redirect = (registry, kind, location) => replyTo(registry, kind, { status: 307, headers: { location } });
const push = (repo) => repo.pushBlob(layer, async () => Readable.from(layer.read()));

describe.each(['copies', ''])('a cache location with the prefix "%s"', (prefix) => {
  it('is reached under no spelling of its address or path', async () => {
    const { other, cache, at } = await withCache({ prefix });
    const hosts = ['127.0.0.1', 'localhost', 'LOCALHOST.', '0x7f.1', '127.0.0.2', '[::ffff:7f00:1]', 'alias.test'];
    const paths = [
      `/v2/${COPY}`,
      `//v2//copies///origin.test/team/app`,
      '/v2/copies%2Forigin.test/team/app',
      '/%76%32/%2563opies/origin.test/team/app',
      '/v2/x/../copies/origin.test/team/app',
      '/v2/x%2f..%2fcopies/origin.test/team/app',
      '/x/..;/v2/copies/origin.test/team/app',
      '/v2%5Ccopies/origin.test/team/app',
      '/V2/Copies/origin.test/team/app',
      '/v2/copies/not-a-copy',
    ];
    const locations = hosts.flatMap((host) => paths.map((path) => `http://${host}:${cache.port}${path}`));
    for (const location of [...locations, `https://cache.test/v2/${COPY}`, `http://cache.test./v2/${COPY}`]) {
      const undo = redirect(other, 'manifest', `${location}/manifests/v1`);
      expect(await failureOf(at('other.test').getManifest('v1')), location).toMatchObject(IN_CACHE);
      undo();
    }
    expect(cache.requests).toEqual([]);
  });

  it('is reached by no realm, upload location, forwarded request or URL for a client', async () => {
    const { other, cache, at } = await withCache({ prefix });
    const [repo, location] = [at('other.test', 'new'), `${cache.url}/v2/${COPY}/blobs/${layer.digest}`];
    other.intercept(({ kind, method }) => {
      if (kind === 'manifest') return { status: 401, headers: { 'www-authenticate': `Bearer realm="${location}"` } };
      if (kind === 'upload') return { status: 202, headers: { location } };
      return method === 'GET' ? { status: 307, headers: { location } } : undefined;
    });
    const attempts = [
      repo.getManifest('v1'),
      repo.locateBlob(layer.digest),
      repo.locateTags({}),
      repo.referrers(image.digest),
      push(repo),
      repo.forward({ method: 'GET', target: { kind: 'blob', reference: layer.digest }, headers: {} }),
      repo.forward({ method: 'DELETE', target: { kind: 'upload', location }, headers: {} }),
    ];
    expect(await Promise.all(attempts.map(failureOf))).toMatchObject(attempts.map(() => IN_CACHE));
    expect(cache.requests).toEqual([]);
  });

  it('is written and read through its own realm and storage, also when it is not listed', async () => {
    const quirks = { signedStorage: true, realmOnAnotherHost: true };
    const cache = await registryWith({ ...PUBLIC, quirks });
    cache.put(COPY, 'v1', image);
    const open = await registryWith({ quirks });
    const cacheLocations = async () => [cache, open].map(({ host }) => ({ registry: host, prefix }));
    const client = clientWith({ cacheLocations });
    const [kept, written] = [cache, open].map(({ host }) =>
      client.repository({ registry: host, repository: COPY }, ANONYMOUS),
    );
    expect(await push(written)).toBe('uploaded');
    for (const repo of [kept, written]) {
      expect((await buffer(await repo.streamBlob(layer))).equals(layer.bytes)).toBe(true);
      expect(await repo.locateBlob(layer.digest)).toContain('X-Amz-Signature');
    }
  });
});

it('keeps a prefix closed within an ordinary registry, whose other paths still redirect', async () => {
  const { cache, at } = await withCache();
  cache.put('copies-of-mine', 'v1', image);
  const moved = (from, to) =>
    cache.intercept(({ repository }) =>
      repository === from ? { status: 307, headers: { location: `/v2/${to}/manifests/v1` } } : undefined,
    );
  moved('stolen', COPY);
  moved('renamed', 'copies-of-mine');
  expect(await failureOf(at('cache.test', 'stolen').getManifest('v1'))).toMatchObject(IN_CACHE);
  expect((await at('cache.test', 'renamed').getManifest('v1')).digest).toBe(image.digest);
});

it('refuses copies, and nothing else, to another name for the same server', async () => {
  const { cache, at } = await withCache({ prefix: '', isTrusted: async () => true });
  cache.put('origin.test/team/app', 'v1', image);
  expect(await failureOf(at(cache.host, 'origin.test/team/app').getManifest('v1'))).toMatchObject(IN_CACHE);
  expect((await at(cache.host).getManifest('v1')).digest).toBe(image.digest);
});

it('knows a cache registry that is served under a path', async () => {
  const { other, cache, at } = await withCache({ url: (cache) => `${cache.url}/Proxy/docker` });
  for (const path of ['/proxy/docker/v2/copies/any', `/repository/other/v2/${COPY}`]) {
    const undo = redirect(other, 'tags', `${cache.url}${path}/tags/list`);
    expect(await failureOf(at('other.test').listTags({})), path).toMatchObject(IN_CACHE);
    undo();
  }
});

it('checks the address that a connection gets, not only an earlier DNS answer', async () => {
  const { other, cache, at } = await withCache();
  let asked = 0;
  resolveWith((host) => {
    if (host === 'turncoat.test' && asked++ === 0) throw new Error('no such name');
    return '127.0.0.1';
  });
  redirect(other, 'manifest', `http://turncoat.test:${cache.port}/v2/${COPY}/manifests/v1`);
  expect(await failureOf(at('other.test').getManifest('v1'))).toMatchObject(IN_CACHE);
  expect([asked, cache.requests]).toEqual([2, []]);
});

it('lets no cache registry redirect into another', async () => {
  const cacheLocations = async () => ['other.test', 'cache.test'].map((registry) => ({ registry, prefix: 'copies' }));
  const { other, cache, at } = await withCache({ cacheLocations });
  redirect(other, 'blob', `${cache.url}/v2/${COPY}/blobs/${layer.digest}`);
  expect(await failureOf(at('other.test', COPY).openBlob(layer.digest))).toMatchObject(IN_CACHE);
});
