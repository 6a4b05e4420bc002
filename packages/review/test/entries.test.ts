import { parsePlatformSelector } from '@hermes/core';
import { loadSightings, verifyLedger } from '@hermes/db';
import {
  buildAttestation,
  buildBlob,
  buildImage,
  buildIndex,
  buildLazyLoadingTable,
  descriptorOf,
} from '@hermes/testkit';
import { describe, expect, test } from 'vitest';
import {
  applyPolicy,
  brief,
  grantApproval,
  observeImage,
  planApproval,
  recordScan,
  rejectStub,
  unheldPlatforms,
} from '../src/index.ts';
import { ACTOR, amd64, arm64, reportOf, startReview } from './setup.ts';

const ARM = { os: 'linux', architecture: 'arm64' };
const ARCHES = ['amd64', 'arm64', 'arm/v7', '386', 'ppc64le', 's390x', 'riscv64', 'mips64le'];
const APPROVE_ALL = { policy: [{ name: 'all', match: ['origin.test/app'], action: 'approve' }] };

function release(seed = 1) {
  const images = ARCHES.map((arch) => buildImage({ seed, platform: `linux/${arch}` }));
  const attestations = images.map((image) => buildAttestation(image));
  return { images, attestations, s390x: images[5], index: buildIndex([...images, ...attestations]) };
}

const look = (w, text, ...platforms) => observeImage(w.review, w.nameOf(text), platforms.map(parsePlatformSelector));
const gets = (w) =>
  w.registry.requests.filter(({ kind, method, status }) => kind === 'manifest' && method === 'GET' && status !== 401);
const unheld = async (w, text) => unheldPlatforms(w.db, w.nameOf(text), (await w.find(text)).current);
const problems = async (w) => (await verifyLedger(w.db)).problems;

async function approveOnly(w, text, platform) {
  const { name, current, candidate } = await look(w, text, platform);
  const before = (candidate ?? current).platforms.find((each) => `linux/${each.platform.arch}` === platform);
  const attempt = { image: { ...name, digest: before.digest }, actor: ACTOR, before, force: false };
  await w.give('approve', text, [await recordScan(w.db, attempt, reportOf())]);
}

describe('an index of eight platforms', () => {
  test.each([
    ['no login', {}, 2],
    [
      'a login',
      { registry: { auth: 'bearer', public: true, users: { own: 'x' } }, login: { username: 'own', password: 'x' } },
      3,
    ],
  ])('costs few GETs with %s, and none while it is unchanged', async (_, options, cost) => {
    const w = await startReview(options);
    const { index, images, s390x } = release();
    w.push('app:1', index);
    await approveOnly(w, 'app:1', 'linux/amd64');
    await look(w, 'app:1', 'linux/amd64');
    await look(w, `app@${index.digest}`, 'linux/amd64');
    expect(gets(w)).toHaveLength(cost);
    expect(await Promise.all(['app:1', `app@${images[0].digest}`, `app@${s390x.digest}`].map(w.served))).toEqual([
      index.digest,
      images[0].digest,
      'unknown',
    ]);
    expect(await unheld(w, 'app:1')).toHaveLength(7);
    expect(await problems(w)).toEqual([]);
  });

  test('has a platform fetched under its tag once that is asked for, and an attestation kept out of the queue', async () => {
    const w = await startReview();
    const { index, images, attestations, s390x } = release();
    w.push('app:1', index);
    await look(w, 'app:1', 'linux/amd64');
    await look(w, `app@${s390x.digest}`, 'linux/amd64');
    expect(await loadSightings(w.db, s390x.digest)).toMatchObject([{ tags: ['1'] }]);
    await expect(look(w, `app@${attestations[7].digest}`)).rejects.toThrow(`is an attachment of ${images[7].digest}`);
    expect((await w.list()).map(({ platform }) => platform.arch).sort()).toEqual(['amd64', 'mips64le', 's390x']);
    expect(await problems(w)).toEqual([]);
  });

  test('stays in the queue if it has none of the platforms that are wanted', async () => {
    const w = await startReview();
    w.push('app:1', release().index);
    expect((await look(w, 'app:1', 'windows/amd64')).current.platforms).toHaveLength(1);
  });

  test('is resumed after a 429, and has stored no image until then', async () => {
    const w = await startReview();
    w.push('app:1', release().index);
    let quota = 0;
    w.registry.intercept(({ kind, method }) =>
      kind === 'manifest' && method === 'GET' && quota-- <= 0
        ? { status: 429, headers: { 'retry-after': '3600' } }
        : undefined,
    );
    for (quota of [3, 3]) await expect(look(w, 'app:1', 'all')).rejects.toMatchObject({ kind: 'rate-limited' });
    expect(await w.usedTables()).toEqual([]);
    quota = 3;
    expect((await look(w, 'app:1', 'all')).current.platforms).toHaveLength(8);
    expect(await w.query('select from partial_fetches')).toEqual([]);
  });

  test('is not made public by what was kept from before its repository closed', async () => {
    const w = await startReview({
      registry: { auth: 'bearer', public: true, users: { own: 'x' } },
      login: { username: 'own', password: 'x' },
    });
    const { index, images } = release();
    w.push('app:1', index);
    const lift = w.registry.intercept(({ reference }) =>
      reference === images[1].digest ? { status: 429, headers: { 'retry-after': '3600' } } : undefined,
    );
    await expect(look(w, 'app:1', 'all')).rejects.toMatchObject({ kind: 'rate-limited' });
    lift();
    w.registry.public = false;
    await approveOnly(w, 'app:1', 'linux/amd64');
    expect(await Promise.all(['app:1', `app@${images[0].digest}`].map(w.served))).toEqual(['private', 'private']);
  });

  test('holds its pin for a platform that is served, whether or not anyone has fetched its successor', async () => {
    const w = await startReview();
    const [old, next] = [release(1), release(2)];
    w.push('app:1', old.index);
    await approveOnly(w, 'app:1', 'linux/amd64');
    w.push('app:1', next.index);
    await look(w, 'app:1', 'linux/amd64');
    await approveOnly(w, `app@${old.s390x.digest}`, 'linux/s390x');
    await approveOnly(w, `app@${next.images[0].digest}`, 'linux/amd64');
    expect(await w.find('app:1')).toMatchObject({
      current: { digest: old.index.digest },
      advance: { kind: 'waiting' },
    });

    expect((await look(w, 'app:1', 'linux/amd64')).candidate.platforms).toHaveLength(2);
    await approveOnly(w, 'app:1', 'linux/s390x');
    expect(await w.served('app:1')).toBe(next.index.digest);
  });

  test.each(['a stub', 'its platforms'])('that is rejected as %s leaves nothing for a rule to approve', async (how) => {
    const w = await startReview({ settings: APPROVE_ALL });
    const { index, s390x } = release();
    w.push('app:1', index);
    if (how === 'a stub') await rejectStub(w.db, w.nameOf('app:1'), ACTOR, 'miner');
    const { current } = await look(w, 'app:1', 'linux/amd64');
    if (how !== 'a stub')
      await w.give('reject', 'app:1', [...current.platforms, ...(await unheld(w, 'app:1'))], { reason: 'miner' });
    expect(await w.served(`app@${s390x.digest}`)).toBe('rejected');
    w.push('copy:1', s390x);
    expect((await w.observe('copy:1')).current.platforms).toMatchObject([{ state: 'rejected', reason: 'miner' }]);
    expect(await problems(w)).toEqual([]);
  });
});

const broken = (options) => buildImage({ platform: 'linux/arm64', ...options });

test.each([
  ['is no JSON', broken({ serialize: () => '{' }), /not valid JSON/],
  ['is schema 1', broken({ manifest: { schemaVersion: 1 } }), /schema 1/],
  ['spells a key twice', broken({ manifest: { Layers: [] } }), /spells "layers"/],
  ['has a config with two architectures', broken({ config: { Architecture: 'amd64' } }), /spells "architecture"/],
  ['has no config', { ...broken(), blobs: [] }, /incomplete/],
])('an entry that %s is named, and takes down neither its index nor the pin', async (_, entry, fault) => {
  const w = await startReview();
  const pinned = w.push('app:old', buildIndex([amd64(), arm64(2)]));
  await w.approve('app:old');
  const index = w.push('app:1', buildIndex([amd64(), entry]));
  w.push('app:old', index);
  await w.observe('app:1');
  expect(await unheld(w, 'app:1')).toMatchObject([
    { platform: { arch: 'arm64' }, fault: expect.stringMatching(fault) },
  ]);
  expect((await w.observe('app:old')).advance.kind).toBe('drops');
  expect(await Promise.all(['app:1', 'app:old', `app@${entry.digest}`].map(w.served))).toEqual([
    index.digest,
    pinned.digest,
    'unknown',
  ]);
});

describe('an entry with a malformed descriptor', () => {
  const withEntry = (image, fields) => {
    const manifests = [
      { ...descriptorOf(image), platform: image.platform },
      { ...descriptorOf(arm64(9)), platform: ARM, ...fields },
    ];
    return buildIndex([image, arm64(9)], { manifest: { manifests } });
  };

  test.each([`blake3:${'a'.repeat(64)}`, 'sha256:abc', `sha256:${'A'.repeat(64)}`, 'latest', '..'])(
    'such as the digest %s is a faulty platform, which no registry is asked for',
    async (digest) => {
      const w = await startReview();
      const pinned = w.push('app:old', buildIndex([amd64(), arm64(2)]));
      await w.approve('app:old');
      const index = w.push('app:1', withEntry(amd64(), { digest }));
      w.push('app:old', index);
      const { current } = await w.observe('app:1');
      const faulty = await unheld(w, 'app:1');
      expect(faulty).toMatchObject([{ platform: { arch: 'arm64' }, fault: 'it has no sha256 or sha512 digest' }]);
      expect((await w.observe('app:old')).advance.kind).toBe('drops');
      expect(await Promise.all(['app:1', 'app:old'].map(w.served))).toEqual([index.digest, pinned.digest]);

      await w.give('reject', 'app:1', [...current.platforms, ...faulty]);
      expect(await w.served('app:1')).toBe('rejected');
      expect(await w.query('select name from tags where stub_state is not null')).toEqual([]);
      expect(w.registry.requests.filter(({ reference }) => reference === digest)).toEqual([]);
      expect(await problems(w)).toEqual([]);
    },
  );

  test.each([[undefined], [-1]])('such as the size %s goes by its digest', async (size) => {
    const w = await startReview();
    w.push('app:1', withEntry(amd64(), { size }));
    expect((await w.observe('app:1')).current.platforms).toHaveLength(2);
    expect(await problems(w)).toEqual([]);
  });

  test.each([{ urls: ['https://elsewhere.test/'] }, { data: 'e30=' }])(
    'refuses its index if it has %o',
    async (fields) => {
      const w = await startReview();
      w.push('app:1', withEntry(amd64(), { digest: `sha384:${'a'.repeat(96)}`, ...fields }));
      await expect(w.observe('app:1')).rejects.toThrow('has no sha256 or sha512 digest');
    },
  );
});

test('an empty index among the entries does not stop a rejection', async () => {
  const w = await startReview();
  w.push('app:1', buildIndex([amd64(), { child: buildIndex([]), platform: ARM }]));
  await w.approve('app:1');
  const { current } = await w.find('app:1');
  await w.give('reject', 'app:1', [...current.platforms, ...(await unheld(w, 'app:1'))]);
  expect(await w.served('app:1')).toBe('rejected');
});

describe('an entry that is no manifest', () => {
  const file = buildBlob('application/xml', '<component/>');
  const withFile = (image, fields, first = false) => {
    const listed = [
      { ...descriptorOf(image), platform: image.platform },
      { ...descriptorOf(file), ...fields },
    ];
    return buildIndex([image], { manifest: { manifests: first ? listed.reverse() : listed } });
  };

  test.each([
    ['with no platform', {}, false, 'advances'],
    ['after a manifest for its platform', { platform: amd64().platform }, false, 'advances'],
    ['before a manifest for its platform', { platform: amd64().platform }, true, 'holds'],
    ['first, where go-containerregistry would take it', {}, true, 'holds'],
    ['with an unknown kind of digest', { digest: 'blake3:aa' }, false, 'advances'],
    ['with data', { data: file.bytes.toString('base64') }, false, 'holds'],
  ])('%s', async (_, fields, first, outcome) => {
    const w = await startReview();
    const old = w.push('app:1', buildIndex([amd64()]));
    await w.approve('app:1');
    const next = w.push('app:1', withFile(amd64(2), fields, first));
    await w.approve('app:1');
    expect(await w.served('app:1')).toBe((outcome === 'advances' ? next : old).digest);
    expect(w.registry.requests.some(({ reference }) => reference === file.digest)).toBe(
      outcome === 'holds' && Object.keys(fields).length > 0,
    );
    expect(await problems(w)).toEqual([]);
  });
});

describe('an entry whose config names another architecture', () => {
  const mislabelled = (seed, child = amd64(seed + 100)) => buildIndex([amd64(seed), { child, platform: ARM }]);

  test('is left to a person, who is warned', async () => {
    const w = await startReview({ settings: APPROVE_ALL });
    const index = w.push('app:1', mislabelled(1));
    for (const { digest } of await w.scan('app:1')) await applyPolicy(w.db, w.config, digest);
    const { platforms } = (await w.find('app:1')).current;
    expect(platforms.map(({ state }) => state)).toEqual(['approved', 'scanned']);
    expect(await w.served('app:1')).toBe(index.digest);
    expect((await brief(w.db, w.nameOf('app:1'), platforms[1])).warnings).toContainEqual({
      kind: 'mislabelled',
      message: expect.stringContaining('lists it as linux/arm64, but its config says linux/amd64'),
    });
  });

  test("bars no rule from a stranger's repository", async () => {
    const w = await startReview({ settings: APPROVE_ALL });
    w.push('stranger:1', mislabelled(2, amd64()));
    await w.observe('stranger:1');
    w.push('app:1', amd64());
    await w.scan('app:1');
    await applyPolicy(w.db, w.config, amd64().digest);
    expect(await w.served('app:1')).toBe(amd64().digest);
  });

  test.each([
    ['one like it', mislabelled(1), mislabelled(2), 'moves'],
    ['an honest one', buildIndex([amd64(1), arm64(1)]), mislabelled(2), 'stays'],
    ['one like it, by the image for another platform', mislabelled(1), mislabelled(2, amd64(2)), 'stays'],
  ])('in place of %s', async (_, old, next, outcome) => {
    const w = await startReview();
    for (const index of [old, next]) {
      w.push('app:1', index);
      await w.approve('app:1');
    }
    expect(await w.served('app:1')).toBe((outcome === 'moves' ? next : old).digest);
  });
});

describe('a lazy-loading table', () => {
  const table = buildLazyLoadingTable(amd64());
  const index = buildIndex([amd64(), table]);
  const states = async (w) => (await w.find('app:1')).current.platforms.map(({ state }) => state);

  test('is approved and withdrawn with its image', async () => {
    const w = await startReview();
    w.push('app:1', index);
    const [image] = await w.scan('app:1');
    expect((await brief(w.db, w.nameOf('app:1'), image)).warnings.map(({ kind }) => kind)).toContain('lazy_loading');
    const terms = { reason: null, expiry: null, breakGlass: false, cache: null };
    await grantApproval(
      w.review,
      await planApproval(w.review, { image: w.nameOf('app:1'), root: index.digest, shown: [image], terms }),
    );
    expect(await states(w)).toEqual(['approved', 'approved']);
    await w.rescind(`app@${image.digest}`);
    expect(await w.served('app:1')).toBe('rescinded');
  });

  test.each([
    [0, 1],
    [1, 0],
  ])('follows a rule, when they are scanned in the order %i, %i', async (...order) => {
    const w = await startReview({ settings: APPROVE_ALL });
    w.push('app:1', index);
    await w.observe('app:1');
    for (const position of order) {
      const { digest } = index.children[position];
      await w.scan(`app@${digest}`, { report: position === 0 ? reportOf() : reportOf([], { Results: [] }) });
      await applyPolicy(w.db, w.config, digest);
    }
    expect(await states(w)).toEqual(['approved', 'approved']);
    expect(await w.events('review_needed')).toEqual([]);
  });

  test("is approved by its image's digest, and withdrawn under another repository's name", async () => {
    const w = await startReview();
    w.push('app:1', index);
    w.push('copy:1', amd64());
    await w.observe('copy:1');
    const [image] = await w.scan('app:1');
    const terms = { reason: null, expiry: null, breakGlass: false, cache: null };
    const request = { image: w.nameOf(`app@${image.digest}`), root: image.digest, shown: [image], terms };
    await grantApproval(w.review, await planApproval(w.review, request));
    expect(await states(w)).toEqual(['approved', 'approved']);
    await w.rescind('copy:1');
    expect(await w.served('app:1')).toBe('rescinded');
  });

  test("has a row in a list only while it lacks its image's approval", async () => {
    const w = await startReview();
    w.push('app:1', index);
    const listed = async () => (await w.list()).map(({ digest }) => digest);
    const [image] = await w.scan('app:1');
    expect(await listed()).toEqual([image.digest]);
    await w.give('approve', 'app:1', [image]);
    expect(await listed()).toEqual([image.digest, table.digest]);
  });

  test('stands for no platform but that of its image', async () => {
    const w = await startReview();
    w.push('app:1', buildIndex([amd64(), { child: table, ...table.entry, platform: ARM }]));
    expect((await w.observe('app:1')).current.platforms.map(({ tableOf }) => tableOf)).toEqual([undefined, undefined]);
  });

  test('is not what an image becomes by saying so', async () => {
    const w = await startReview();
    w.push('app:1', buildIndex([amd64(), { child: amd64(2), ...table.entry }]));
    expect((await w.observe('app:1')).current.platforms.map(({ tableOf }) => tableOf)).toEqual([undefined, undefined]);
  });
});

test('keys in capitals are read alike by hermes and by its database', async () => {
  const w = await startReview();
  const serialize = (fields) => JSON.stringify(fields).replace(/"[a-zA-Z]+":/g, (key) => key.toUpperCase());
  const image = buildImage({ serialize });
  const plain = buildAttestation(image);
  const attestation = { ...plain, ...buildBlob(plain.mediaType, serialize(JSON.parse(plain.bytes))) };
  const index = w.push('app:1', buildIndex([image, attestation], { serialize }));
  await w.approve('app:1');
  const blocked = buildIndex([image, { child: arm64(), urls: ['https://elsewhere.test/'] }], { serialize });
  w.push('app:2', blocked);
  await w.observe('app:2');
  expect(await Promise.all(['app:1', `app@${attestation.digest}`, 'app:2'].map(w.served))).toEqual([
    index.digest,
    'unchecked',
    'blocked',
  ]);
  expect(await problems(w)).toEqual([]);
});

test('a tag that its registry holds under sha512 alone is stored under that', async () => {
  const w = await startReview();
  const image = w.push('app:1', buildImage({ algorithm: 'sha512' }));
  await w.approve('app:1');
  expect(await w.served('app:1')).toBe(image.digest);
});
