import dns from 'node:dns';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { Readable } from 'node:stream';
import tls from 'node:tls';
import { type Certificates, createCertificates } from '@hermes/testkit';
import { afterEach, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { ANONYMOUS } from '../src/index.ts';
import { checkedLookup } from '../src/net/guard.ts';
import { clientWith, failureOf, image, kindOf, layer, listing, registryWith, replyTo } from './setup.ts';

// Only ever text in a CONNECT to the test's own proxy, which leads every tunnel to the test's own registry.
const PUBLIC_ADDRESS = '11.22.33.44';

const repoAt = (client, registry) => client.repository({ registry, repository: 'team/app' }, ANONYMOUS);

function resolveWith(addresses) {
  vi.spyOn(dns.promises, 'lookup').mockImplementation(async (host) => {
    if (!addresses[host]) throw Object.assign(new Error('no such name'), { code: 'ENOTFOUND' });
    return addresses[host].map((address) => ({ address, family: 4 }));
  });
}

afterEach(() => vi.restoreAllMocks());

describe('an unlisted registry', () => {
  it.each(['127.0.0.1', 'localhost', '[::ffff:7f00:1]', 'inner.test'])('is not dialled at %s', async (host) => {
    const registry = await registryWith();
    resolveWith({ localhost: ['127.0.0.1'], 'inner.test': ['127.0.0.1'] });
    const error = await failureOf(repoAt(clientWith(), `${host}:${registry.port}`).headManifest('v1'));
    expect(error).toMatchObject({ kind: 'forbidden', message: expect.stringContaining('has no public address') });
    expect(registry.requests).toEqual([]);
  });

  it.each(['2130706433', '0x7f.1', '127.1', '0177.0.0.1'])('cannot be named as %s', async (host) => {
    const registry = await registryWith();
    expect(await kindOf(repoAt(clientWith(), `${host}:${registry.port}`).headManifest('v1'))).toBe('UsageError');
    expect(registry.requests).toEqual([]);
  });

  it('is connected only to those of its addresses that were checked', async () => {
    resolveWith({ 'mixed.test': ['127.0.0.1', PUBLIC_ADDRESS] });
    const lookup = checkedLookup({ publicOnly: true, cacheHosts: [] });
    const found = await new Promise((resolve) => lookup('mixed.test', { all: true }, (_, all) => resolve(all)));
    expect(found).toEqual([{ address: PUBLIC_ADDRESS, family: 4 }]);
  });

  it('is refused outright when unlisted ones are not allowed, unless it is trusted', async () => {
    const { host } = await registryWith();
    const error = await failureOf(repoAt(clientWith({ allowUnlisted: false }), host).headManifest('v1'));
    expect(error).toMatchObject({ kind: 'forbidden', message: expect.stringContaining('allow_unlisted_registries') });
    const trusting = clientWith({ allowUnlisted: false, isTrusted: async () => true });
    expect((await repoAt(trusting, host).headManifest('v1')).digest).toBe(image.digest);
  });
});

describe('over TLS', () => {
  let certificates: Certificates;
  beforeAll(async () => {
    certificates = await createCertificates(['outer.test', 'inner.test', 'localhost', '127.0.0.1']);
    const usual = tls.getCACertificates();
    tls.setDefaultCACertificates([certificates.ca]);
    return () => tls.setDefaultCACertificates(usual);
  });

  async function behindProxy(options = {}, registryOptions = { tls: certificates }) {
    const registry = await registryWith(registryOptions);
    const asked = [];
    const proxy = createServer((request, response) => {
      asked.push(request);
      response.end('{"tags":["proxied"]}');
    }).on('connect', (request, socket) => {
      asked.push(request);
      socket.write('HTTP/1.1 200 OK\r\n\r\n');
      const upstream = connect(registry.port, '127.0.0.1').on('error', () => {});
      socket
        .on('error', () => {})
        .pipe(upstream)
        .pipe(socket);
    });
    await once(proxy.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void proxy.close());
    resolveWith({ 'outer.test': [PUBLIC_ADDRESS], 'inner.test': ['127.0.0.1'], localhost: ['127.0.0.1'] });
    const url = `http://user:pass@127.0.0.1:${proxy.address().port}`;
    const client = clientWith({ env: { HTTPS_PROXY: url, HTTP_PROXY: url }, ...options });
    return { registry, asked, client, repo: repoAt(client, 'outer.test') };
  }

  it('follows trust as it changes, and reuses no open connection once it is gone', async () => {
    const registry = await registryWith({ tls: certificates });
    let trusted = false;
    const repo = repoAt(clientWith({ isTrusted: async () => trusted }), `localhost:${registry.port}`);
    expect(await kindOf(repo.headManifest('v1'))).toBe('forbidden');
    trusted = true;
    await repo.getManifest('v1');
    trusted = false;
    expect(await kindOf(repo.getManifest('v1'))).toBe('forbidden');
    expect(registry.requests).toHaveLength(1);
  });

  it('gives a proxy the name of a listed registry, and its own login', async () => {
    const { repo, asked, registry } = await behindProxy({ registries: [listing('outer.test')] });
    await repo.getManifest('v1');
    expect(asked).toMatchObject([{ url: 'outer.test:443', headers: { 'proxy-authorization': 'Basic dXNlcjpwYXNz' } }]);
    expect(registry.requests[0].headers).not.toHaveProperty('proxy-authorization');
  });

  it('sends plain HTTP through HTTP_PROXY', async () => {
    const { repo, asked } = await behindProxy({ registries: [listing('outer.test', { url: 'http://outer.test' })] });
    expect((await repo.listTags({})).tags).toEqual(['proxied']);
    expect(asked[0].url).toBe('http://outer.test/v2/team/app/tags/list');
  });

  it('gives a proxy the checked address of an unlisted one, and still checks the certificate by name', async () => {
    const { repo, asked, client } = await behindProxy();
    expect((await repo.getManifest('v1')).digest).toBe(image.digest);
    expect(asked).toMatchObject([{ url: `${PUBLIC_ADDRESS}:443`, headers: { host: `${PUBLIC_ADDRESS}:443` } }]);
    resolveWith({ 'other.test': [PUBLIC_ADDRESS] });
    await expect(repoAt(client, 'other.test').getManifest('v1')).rejects.toThrow(/does not match certificate/);
  });

  it('asks a proxy for no private or unknown name', async () => {
    const { asked, client } = await behindProxy();
    expect(await kindOf(repoAt(client, 'inner.test').getManifest('v1'))).toBe('forbidden');
    await expect(repoAt(client, 'unknown.test').getManifest('v1')).rejects.toThrow(
      /list the registry under registries/,
    );
    expect(asked).toEqual([]);
  });

  const INNER = ['https://127.0.0.1', 'https://0x7f.1', 'https://localhost', 'https://inner.test', 'http://outer.test'];
  it.each(INNER.flatMap((host) => ['an unlisted', 'a trusted'].map((kind) => [kind, host])))(
    'follows no redirect, realm or upload location of %s registry to %s',
    async (kind, host) => {
      const trusted = kind === 'a trusted';
      const { repo, registry, asked } = await behindProxy({ isTrusted: async () => trusted });
      const inner = await registryWith({ tls: certificates });
      const location = `${host}:${inner.port}/token`;
      replyTo(registry, 'blob', { status: 307, headers: { location } });
      replyTo(registry, 'manifest', { status: 401, headers: { 'www-authenticate': `Bearer realm="${location}"` } });
      replyTo(registry, 'upload', { status: 202, headers: { location } });
      const attempts = [
        repo.openBlob(layer.digest),
        repo.getManifest('v1'),
        repo.pushBlob(layer, async () => Readable.from(layer.read())),
        repo.forward({ method: 'PATCH', target: { kind: 'upload', location }, headers: {} }),
      ];
      expect(await Promise.all(attempts.map(kindOf))).toEqual(attempts.map(() => 'forbidden'));
      await expect(attempts[0]).rejects.toThrow('list outer.test under registries');
      expect(inner.requests).toEqual([]);
      expect(new Set(asked.map(({ url }) => url))).toEqual(new Set([`${trusted ? 'outer.test' : PUBLIC_ADDRESS}:443`]));
    },
  );

  it("follows a trusted registry's redirect to a public host, at the address that was checked", async () => {
    const { client, asked, registry } = await behindProxy({ isTrusted: async () => true });
    const location = `https://outer.test/v2/team/app/blobs/${layer.digest}`;
    registry.intercept(({ headers }) =>
      headers.host === 'inner.test' ? { status: 307, headers: { location } } : undefined,
    );
    expect(await repoAt(client, 'inner.test').locateBlob(layer.digest)).toBe(location);
    expect(asked.map(({ url }) => url)).toEqual(['inner.test:443', `${PUBLIC_ADDRESS}:443`]);
  });

  it('lends a trusted registry no connection that a listed one opened to its storage', async () => {
    const [listed, trusted] = await Promise.all([0, 1].map(() => registryWith({ tls: certificates })));
    listed.quirks.signedStorage = true;
    resolveWith({ localhost: ['127.0.0.1'] });
    const client = clientWith({ registries: [listing(listed.host)], isTrusted: async () => true });
    const location = await repoAt(client, listed.host).locateBlob(layer.digest);
    expect(location).toContain(listed.sideUrl);
    replyTo(trusted, 'blob', { status: 307, headers: { location } });
    expect(await kindOf(repoAt(client, trusted.host).openBlob(layer.digest))).toBe('forbidden');
  });

  it('never falls back to plain HTTP beyond loopback', async () => {
    const { repo, registry } = await behindProxy({ isTrusted: async () => true }, {});
    await expect(repo.getManifest('v1')).rejects.toThrow(/outer.test cannot be reached: it does not speak TLS/);
    expect(registry.requests).toEqual([]);
  });
});
