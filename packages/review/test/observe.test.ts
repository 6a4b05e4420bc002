import { ANONYMOUS } from '@hermes/registry';
import {
  attachmentTag,
  buildAttestation,
  buildBlob,
  buildImage,
  buildIndex,
  buildManifest,
  buildSignature,
  helmChart,
} from '@hermes/testkit';
import { expect, test } from 'vitest';
import { checkAttachment, indexWarning } from '../src/index.ts';
import { amd64, arm64, startReview } from './setup.ts';

const digestsOf = ({ current }) => current.platforms.map(({ digest }) => digest);
const nested = (levels, inner) => (levels === 0 ? inner : buildIndex([nested(levels - 1, inner)]));
const ARM = { os: 'linux', architecture: 'arm64' };

test('the platforms of nested indexes are queued, with their bytes as they came', async () => {
  const w = await startReview();
  const odd = buildImage({ algorithm: 'sha512', serialize: (fields) => `${JSON.stringify(fields, null, 3)}\n` });
  w.push('app:1', buildIndex([odd, buildIndex([arm64()])]));
  expect((await w.observe('app:1')).current.platforms).toMatchObject([
    { digest: odd.digest, state: 'queued', platform: { arch: 'amd64' } },
    { digest: arm64().digest, state: 'queued', platform: { arch: 'arm64' } },
  ]);
  expect(await w.query('select body from manifests where digest = $1', [odd.digest])).toEqual([{ body: odd.bytes }]);
});

test('a second look costs one request, and a chart has no platform', async () => {
  const w = await startReview();
  w.push('app:1', buildIndex([amd64(), helmChart()]));
  await w.observe('app:1');
  w.registry.reset();
  expect((await w.observe('app:1')).current.platforms[1].platform).toBeNull();
  expect(w.registry.requests.filter(({ kind }) => kind === 'manifest' || kind === 'blob')).toHaveLength(1);
});

test.each([
  ['a platform', arm64()],
  ['a nested index', buildIndex([arm64()])],
])('%s that the registry lacks is left out until it turns up', async (_, missing) => {
  const w = await startReview();
  const index = w.push('app:1', buildIndex([amd64(), missing]));
  w.registry.deleteManifest('app', missing.digest);
  await w.approve('app:1');
  expect(digestsOf(await w.find('app:1'))).toEqual([amd64().digest]);
  expect(await w.served('app:1')).toBe(index.digest);

  w.push('app:1', index);
  await w.observe(`app@${missing.digest}`);
  expect(digestsOf(await w.observe('app:1'))).toEqual([amd64().digest, arm64().digest]);
});

test('gateways forget an index that turns out to give an entry away', async () => {
  const w = await startReview();
  const liar = buildIndex([{ child: arm64(), urls: ['https://elsewhere.test/manifest'] }]);
  const index = w.push('app:1', buildIndex([amd64(), liar]));
  w.registry.deleteManifest('app', liar.digest);
  await w.approve('app:1');
  w.push('app:1', index);
  const before = await w.query('select version from served_version');
  await w.observe(`app@${liar.digest}`);
  expect(await w.served('app:1')).toBe('blocked');
  expect(await w.query('select version from served_version')).not.toEqual(before);
});

const withData = (child) => ({ child, data: child.bytes.toString('base64') });
const withUrls = (child) => ({ child, urls: ['https://elsewhere.test/manifest'] });
const inner = buildIndex([arm64()]);

test.each([
  ['data', [withData(arm64())]],
  ['urls', [withUrls(arm64())]],
  ['data on a nested index', [withData(inner)]],
  ['urls inside a nested index', [buildIndex([withUrls(arm64())])]],
  ['data on its attestation', [arm64(), withData(buildAttestation(arm64()))]],
  ["data on a nested index's attestation", [inner, withData(buildAttestation(inner))]],
])('an entry with %s holds the index back until it is approved', async (_, entries) => {
  const w = await startReview();
  const index = w.push('app:1', buildIndex([amd64(), ...entries]));
  const { current } = await w.observe('app:1');
  expect(indexWarning(current, current.platforms.slice(0, 1))).toMatch(/linux\/arm64 carries data or urls/);
  await w.approve('app:1', { platform: 'linux/amd64' });
  expect(await w.served('app:1')).toBe('blocked');
  expect(await w.served(`app@${amd64().digest}`)).toBe(amd64().digest);
  await w.approve('app:1', { platform: 'linux/arm64' });
  expect(await w.served('app:1')).toBe(index.digest);
});

test.each([
  ['an entry', { child: amd64(), platform: ARM }],
  ["a nested index's entry", buildIndex([{ child: amd64(), platform: ARM }])],
  ['the entry for a nested index', { child: buildIndex([amd64()]), platform: ARM }],
])('where %s denies the config, the image is judged under the platform of the index', async (_, entry) => {
  const w = await startReview();
  const index = w.push('app:1', buildIndex([entry]));
  await w.approve('app:1');
  expect(await w.served('app:1')).toBe(index.digest);
  expect(await w.find('app:1')).toMatchObject({
    tag: { pinned: true },
    current: { platforms: [{ platform: { arch: 'arm64' } }] },
  });
});

test('an attestation is served with its subject, and anything runnable in its place is an image', async () => {
  const w = await startReview();
  const attestation = buildAttestation(amd64());
  const [disguised, wrapped] = [arm64(), arm64(2)];
  const posing = [disguised, buildIndex([buildAttestation(wrapped), wrapped])].map((child) => ({
    child,
    ...attestation.entry,
  }));
  w.push('app:1', buildIndex([amd64(), attestation, ...posing]));
  expect(digestsOf(await w.observe('app:1'))).toEqual([amd64().digest, disguised.digest, wrapped.digest]);
  expect(await w.served(`app@${attestation.digest}`)).toBe('queued');
  await w.approve('app:1', { platform: 'linux/amd64' });
  expect(await w.served(`app@${attestation.digest}`)).toBe('unchecked');
  const repository = w.review.registries.repository(w.nameOf('app'), ANONYMOUS);
  await checkAttachment(w.db, repository.place, repository, await repository.getManifest(attestation.digest), w.config);
  expect(await w.served(`app@${attestation.digest}`)).toBe(attestation.digest);
  expect(await w.served(`app@${disguised.digest}`)).toBe('queued');
});

test('a signature cannot be queued', async () => {
  const w = await startReview();
  const name = `app:${attachmentTag(amd64(), 'sig')}`;
  w.push('app:1', amd64());
  w.push(name, buildSignature(amd64()));
  await w.stub(name);
  await expect(w.observe(name)).rejects.toThrow(/is an attachment of sha256:/);
  expect(await w.usedTables()).toEqual([]);
});

test('an index may have 4 levels and 1,000 entries, and no more', async () => {
  const w = await startReview();
  w.push('app:deep', nested(5, amd64()));
  w.push('app:wide', buildIndex(Array(1001).fill(amd64())));
  await expect(w.observe('app:deep')).rejects.toThrow(/4 levels deep \(limits.index_depth\)/);
  await expect(w.observe('app:wide')).rejects.toThrow(/1000 entries \(limits.index_entries\)/);
  expect(await w.usedTables()).toEqual([]);

  w.push('app:deep', nested(4, amd64()));
  w.push('app:wide', buildIndex(Array(1000).fill(amd64())));
  expect(digestsOf(await w.observe('app:deep'))).toEqual([amd64().digest]);
  expect((await w.observe('app:wide')).current.standings).toHaveLength(1000);
});

test.each(['1', attachmentTag(amd64())])('the entries of all levels count together, under the tag %s', async (tag) => {
  const w = await startReview({ settings: { limits: { index_entries: 10 } } });
  const fan = (child) => buildIndex(Array(8).fill(child));
  w.push(`app:${tag}`, fan(fan(fan(buildIndex([])))));
  await expect(w.observe(`app:${tag}`)).rejects.toThrow(/limits.index_entries/);
  expect(w.registry.requests.length).toBeLessThan(20);
});

test.each([
  [
    'a manifest that does not match',
    (registry) => Object.assign(registry.quirks, { corruptManifest: true }),
    /digest|match/,
  ],
  ['a config that does not match', (registry) => Object.assign(registry.quirks, { corruptBlob: true }), /digest|match/],
  [
    'the loss of every config',
    (registry) => [amd64(), arm64()].map(({ config }) => registry.deleteBlob('app', config.digest)),
    /is incomplete/,
  ],
])('%s stores nothing but the cause', async (_, spoil, cause) => {
  const w = await startReview();
  w.push('app:1', buildIndex([amd64(), arm64()]));
  spoil(w.registry);
  await w.stub('app:1');
  await expect(w.observe('app:1')).rejects.toThrow(cause);
  expect(await w.usedTables()).toEqual(['repositories', 'tags']);
  expect((await w.find('app:1')).tag).toMatchObject({ stubState: 'errored', error: expect.stringMatching(cause) });
});

test('a failure of the last write takes back the others', async () => {
  const w = await startReview();
  w.push('app:1', buildIndex([amd64(), buildAttestation(amd64())]));
  await w.breakTable('tag_images');
  await expect(w.observe('app:1')).rejects.toThrow(/broken/);
  expect(await w.usedTables()).toEqual([]);
});

test("an image is public only if it was read with no login, whatever hermes's own", async () => {
  const w = await startReview({
    registry: { auth: 'bearer', users: { hermes: 'secret' }, access: { open: { public: true } } },
    login: { username: 'hermes', password: 'secret' },
  });
  for (const name of ['open:1', 'closed:1']) w.push(name, amd64());
  await w.approve('open:1');
  await w.observe('closed:1');
  expect([await w.served('open:1'), await w.served('closed:1')]).toEqual([amd64().digest, 'private']);
});

test('an inline attestation of what is missing, or of another attestation, is an unapproved entry', async () => {
  const w = await startReview();
  const [missing, attestation] = [arm64(), buildAttestation(amd64())];
  for (const [tag, subject] of Object.entries({ missing, attestation })) {
    const inline = buildAttestation(subject);
    w.push(`app:${tag}`, buildIndex([amd64(), subject, { child: inline, data: inline.bytes.toString('base64') }]));
    w.registry.deleteManifest('app', missing.digest);
    await w.approve(`app:${tag}`, { platform: 'linux/amd64' });
    expect(await w.served(`app:${tag}`)).toBe('blocked');
  }
});

test('an artifact whose config is untyped bytes has no platform', async () => {
  const w = await startReview();
  w.push('app:1', buildManifest(buildBlob('application/octet-stream', 'no JSON'), [buildBlob('text/plain', 'notes')]));
  expect((await w.observe('app:1')).current.platforms).toMatchObject([{ platform: null, state: 'queued' }]);
});
