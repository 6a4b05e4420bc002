import { expect, test } from 'vitest';
import { applyVex, describeHidden, parseOpenVex, readReport, whyInapplicable, withRepoDigest } from '../src/index.ts';

const [OWN, INDEX, OTHER] = ['a', 'b', 'c'].map((letter) => `sha256:${letter.repeat(64)}`);
const imageIn = (registry, repository) => ({
  registry,
  repository,
  tags: ['1'],
  digests: [OWN, INDEX],
  os: 'linux',
  arch: 'amd64',
  variant: null,
  aliases: new Map([['corp', 'corp.test']]),
});
const APP = imageIn('corp.test', 'team/app');
const FINDING = { kind: 'vulnerability', id: 'CVE-2021-1', purl: 'pkg:npm/%40scope/lib@1.0.0%2B1?arch=all' };
const HEAD = { '@context': 'https://openvex.dev/ns/v0.2.0', author: 'Security', timestamp: '2026-01-01T00:00:00Z' };

const statement = (product, more = {}) => ({
  vulnerability: { name: 'CVE-2021-1' },
  status: 'not_affected',
  products: [typeof product === 'string' ? { '@id': product } : product],
  ...more,
});
const read = (statements, head = {}) => parseOpenVex(JSON.stringify({ ...HEAD, statements, ...head }), 'a.json');
const hides = (statements, images = [APP], finding = FINDING) => {
  const { findings, hidden } = applyVex(read(statements), images, [finding]);
  expect(findings.length + hidden.length).toBe(1);
  return hidden.length === 1;
};
const appWith = (...ids) => ({ '@id': 'pkg:oci/app', subcomponents: ids.map((id) => ({ '@id': id })) });

test.each([
  ['pkg:oci/app', true],
  ['pkg:oci/ap', false],
  [`pkg:oci/app@${encodeURIComponent(OWN)}`, true],
  [`pkg:oci/app@${INDEX}`, true],
  [`pkg:oci/app@${OTHER}`, false],
  [{ '@id': 'pkg:oci/app', hashes: { 'sha-256': OTHER.slice(7) } }, false],
  [{ '@id': 'pkg:oci/app', hashes: { 'sha-256': OWN.slice(7) } }, true],
  ['pkg:oci/app?repository_url=corp.test%2Fteam%2Fapp&arch=amd64&tag=1', true],
  ['pkg:oci/app?repository_url=https://corp/team', true],
  ['pkg:oci/app?repository_url=corp.test.evil.test/team/app', false],
  ['pkg:oci/app?repository_url=corp.test/stranger/app', false],
  ['pkg:oci/app?repository_url=corp.test', false],
  ['pkg:oci/app?repository_url=not a name', false],
  ['pkg:oci/app?arch=arm64', false],
  ['pkg:oci/app?tag=2', false],
  ['pkg:oci/app@1', false],
  ['pkg:oci/app?os=linux&arch=amd64', true],
  ['pkg:oci/app?os=windows&arch=amd64', false],
  ['pkg:oci/team/app', true],
  ['pkg:oci/am/app', false],
  ['pkg:oci/corp.test/team/app', true],
  ['pkg:oci/else.test/team/app', false],
  ['pkg:oci/team/app?repository_url=corp.test', true],
  ['pkg:docker/team/app@1', false],
  ['pkg:docker/corp/team/app@1', false],
  ['pkg:docker/team/app@1?repository_url=corp.test', true],
  ['pkg:docker/corp.test/team/app@1?platform=linux%2Famd64', true],
  ['pkg:docker/corp.test/team/app@1?platform=linux%2Farm64', false],
  ['pkg:docker/corp.test/team/app@2', false],
  [`pkg:docker/corp.test/team/app@${INDEX}`, true],
  [`pkg:docker/corp.test/team/app@1?digest=${OTHER}`, false],
  ['pkg:oci/app?flavour=slim', false],
  [{ '@id': 'https://example.com/app', identifiers: { purl: 'pkg:oci/app' } }, true],
  [{ '@id': 'pkg:oci/app', identifiers: { purl: 'pkg:oci/app?repository_url=else.test/app' } }, false],
  ['https://example.com/app', false],
  [appWith('pkg:npm/other', 'pkg:npm/@scope/lib'), true],
  [appWith('pkg:npm/lib'), false],
  [appWith('lib'), false],
  ['pkg:npm/@scope/lib@1.0.0+1', true],
  ['pkg:npm/@scope/lib@1.0.1', false],
  ['pkg:npm/@scope/lib?arch=arm', false],
  ['pkg:pypi/@scope/lib', false],
  [{ '@id': 'pkg:npm/parent', subcomponents: [{ '@id': 'pkg:npm/@scope/lib' }] }, false],
])('the product %j: %s', (product, expected) => {
  expect(hides([statement(product)])).toBe(expected);
});

test("Docker Hub's spellings name one repository, and not a user's of the same name", () => {
  for (const url of ['index.docker.io/library/nginx', 'docker.io/nginx']) {
    const statements = [statement(`pkg:oci/nginx?repository_url=${url}`)];
    expect(hides(statements, [imageIn('docker.io', 'library/nginx')])).toBe(true);
    expect(hides(statements, [imageIn('docker.io', 'nginx/nginx')])).toBe(false);
  }
});

test.each(['nginx@1', 'library/nginx', 'nginx?repository_url=https://hub.docker.com'])(
  'pkg:docker/%s is on Docker Hub',
  (name) => {
    const images = [
      imageIn('docker.io', 'library/nginx'),
      imageIn('docker.io', 'a/nginx'),
      imageIn('corp.test', 'library/nginx'),
    ];
    expect(images.map((image) => hides([statement(`pkg:docker/${name}`)], [image]))).toEqual([true, false, false]);
  },
);

test('an epoch may stand before the version', () => {
  const finding = { ...FINDING, purl: 'pkg:deb/debian/zlib1g@1.2-1?epoch=1' };
  const under = (version) => hides([statement(`pkg:deb/debian/zlib1g@${version}`)], [APP], finding);
  expect(['1:1.2-1', '1.2-1', '2:1.2-1'].map(under)).toEqual([true, true, false]);
});

test('a statement that is only partly understood may bring a finding back', () => {
  const after = (product) => hides([statement('pkg:oci/app'), statement(product, { status: 'affected' })]);
  expect(['pkg:oci/app?flavour=slim', 'pkg:oci/app@1', 'pkg:oci/other?flavour=slim'].map(after)).toEqual([
    false,
    false,
    true,
  ]);
});

test('a finding is hidden only if it is under every name', () => {
  expect(hides([statement('pkg:oci/app')], [APP, imageIn('corp.test', 'team/other')])).toBe(false);
  expect(hides([statement('pkg:oci/app')], [])).toBe(false);
});

test('the latest statement about the finding wins, wherever it is listed', () => {
  const later = { status: 'affected', timestamp: '2026-01-01T00:00:00-01:00' };
  expect(hides([statement('pkg:npm/@scope/lib', later), statement('pkg:oci/app')])).toBe(false);
  expect(hides([statement('pkg:oci/other', later), statement('pkg:oci/app')])).toBe(true);
  expect(hides([statement('pkg:oci/app'), statement('pkg:oci/app', { status: 'under_investigation' })])).toBe(false);
  expect(hides([statement('pkg:oci/app', { status: 'affected' }), statement('pkg:oci/app', { status: 'fixed' })])).toBe(
    true,
  );
  const old = { ...FINDING, purl: null };
  expect(hides([statement(appWith('pkg:npm/@scope/lib'))], [APP], old)).toBe(false);
  expect(hides([statement('pkg:oci/app'), statement(appWith('pkg:npm/@scope/lib'), later)], [APP], old)).toBe(false);
});

test('aliases and the earlier form are read', () => {
  expect(hides([statement('pkg:oci/app', { vulnerability: { name: 'GHSA-x', aliases: ['cve-2021-1'] } })])).toBe(true);
  expect(hides([statement('pkg:oci/app', { vulnerability: { name: 'CVE-2021-12' } })])).toBe(false);
  const early = (part) =>
    statement('', { vulnerability: 'CVE-2021-1', products: ['pkg:oci/app'], subcomponents: [part] });
  expect([hides([early('pkg:npm/@scope/lib')]), hides([early('pkg:npm/other')])]).toEqual([true, false]);
});

test.each([
  ['pkg:oci/team/app?os=linux', 'applies'],
  ['pkg:docker/corp.test:5000/app@1', 'applies'],
  [appWith('pkg:deb/debian/libc6?arch=amd64'), 'applies'],
  ['app', 'no package URL'],
  [appWith('pkg:npm/a', 'lib'), 'no package URL'],
  [{ ...appWith('pkg:npm/a'), '@id': 'pkg:npm/b' }, 'only an image'],
  ['pkg:oci/app?flavour=slim', '"flavour"'],
  ['pkg:oci/app@1', '?tag='],
  ['pkg:docker/app@sha256:abc', 'not a whole digest'],
  ['pkg:docker/team/app:1', 'not the name of a repository'],
  ['pkg:oci/app?repository_url=corp.test/app:1', 'not the name of a repository'],
  ['pkg:generic/openssl', '"generic"'],
  ['pkg:deb/libc6', 'lacks its distribution'],
  [appWith('pkg:deb/debian/glibc?os_distro=bookworm'), '"os_distro"'],
])('a statement about %j: %s', (product, words) => {
  expect(whyInapplicable(read([statement(product)])[0]) ?? 'applies').toContain(words);
});

test.each([
  [{}, { '@context': undefined }, 'not OpenVEX'],
  [{}, { author: ' ' }, 'no "author"'],
  [{}, { timestamp: '01/02/2026' }, 'statement 1 needs a "timestamp"'],
  [{ status: 'not affected' }, {}, 'statement 1 needs a "status"'],
  [{ vulnerability: {} }, {}, 'no "vulnerability"'],
  [{ vulnerability: { name: 'CVE-2021-1\tlodash' } }, {}, 'not the id'],
  [{ products: [] }, {}, 'no "products"'],
  [{ products: ['pkg:oci/%zz'] }, {}, 'not a package URL'],
])('%j in %j is refused', (more, head, words) => {
  expect(() => read([statement('pkg:oci/app', more)], head)).toThrow(words);
});

test('the count says on whose word, in text that is safe for a terminal', () => {
  const { hidden } = applyVex(read([statement('pkg:oci/app')], { author: 'A\x07' }), [APP], [FINDING, FINDING]);
  expect(describeHidden(hidden)).toBe('2 findings are hidden: 2 on the word of A\uFFFD (VEX, a.json)');
});

test.each([
  ['private-key', '/etc/ssl/private/ssl-cert-snakeoil.key', true],
  ['private-key', '/app/etc/ssl/private/ssl-cert-snakeoil.key', false],
  ['github-pat', '/etc/ssl/private/ssl-cert-snakeoil.key', false],
])('the secret %s at %s: %s', (id, path, expected) => {
  expect(hides([], [], { kind: 'secret', id, path })).toBe(expected);
  const Results = [{ Target: path, Class: 'secret', Secrets: [{ RuleID: id, Severity: 'HIGH' }] }];
  expect(readReport({ SchemaVersion: 2, Results }).summary.secrets).toBe(expected ? 0 : 1);
});

test('a report gets only a repository digest that trivy can convert', () => {
  expect(withRepoDigest({}, `corp.test:5000/app:1@${OWN}`).Metadata).toEqual({
    RepoTags: ['corp.test:5000/app:1'],
    RepoDigests: [`corp.test:5000/app@${OWN}`],
  });
  expect(withRepoDigest({}, `corp.test/a@${OWN}`)).toEqual({});
  expect(withRepoDigest({}, `corp.test/app@sha512:${'a'.repeat(128)}`)).toEqual({});
});
