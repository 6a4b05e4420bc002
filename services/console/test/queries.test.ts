import { STATE_GROUPS } from '@hermes/core';
import { findAffected, loadEvents, loadPulls, loadQueue, QUEUE_SORTS } from '@hermes/db';
import { createDatabase } from '@hermes/testkit/vitest';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { NOT_ASSESSED, report, vulnerabilities } from './support/reports.ts';
import { addSample, image, index, MOVED } from './support/sample.ts';
import { named, startWorld, type World } from './support/world.ts';

const ALL = { limit: 100 };
let world: World;
let sample: Awaited<ReturnType<typeof addSample>>;
beforeAll(async () => {
  world = await startWorld(await createDatabase());
  sample = await addSample(world);
});
afterAll(() => world.stop());

const queue = async (filter) => (await loadQueue(world.db, { states: [], ...filter }, ALL)).rows;
const paths = (rows) => rows.map(({ repository }) => repository);

describe('the queue', () => {
  it('puts the most requested first, and counts a refusal by tag once', async () => {
    const { rows, total } = await loadQueue(world.db, { states: STATE_GROUPS.pending }, { limit: 4 });
    expect(rows.map((row) => [row.repository, row.requests, row.matching])).toEqual([
      ['platform/ingress', 1284, 2],
      ['data/postgres', 311, 2],
      ['platform/dns', 96, 1],
      ['shop/cart', 41, 1],
    ]);
    expect(await loadQueue(world.db, { states: STATE_GROUPS.pending }, { limit: 4, offset: 400 })).toEqual({
      rows: [],
      total,
    });
  });

  it("lists a moved tag's pin and its candidate apart", async () => {
    const rows = await queue({ search: 'CHECKOUT:2.4' });
    expect(rows.map(({ root, state, candidate }) => [root, state, candidate]).sort((a, b) => a[2] - b[2])).toEqual([
      [sample.pinned.digest, 'approved', false],
      [sample.next.digest, 'scanned', true],
    ]);
  });

  it('searches by digest, and takes wildcards as text', async () => {
    expect(await queue({ search: sample.next.children[1].digest.slice(0, 19) })).toMatchObject([{ candidate: true }]);
    for (const search of ['%', '_', '\\', "'", '\0']) expect(await queue({ search })).toEqual([]);
  });

  it('leaves out unscanned platforms of an approved image, until one is asked for or holds a pin back', async () => {
    const name = 'registry.example/partly:1';
    const pending = () => queue({ search: 'partly', states: STATE_GROUPS.pending });
    const approve = async (manifest) => {
      await world.scan(name, manifest, report());
      await world.decide('approve', name, manifest);
    };
    const [amd64, arm64] = (await world.add(name, index('partly'))).children;
    await approve(amd64);
    expect(await pending()).toEqual([]);
    await world.request('validate_pending', `registry.example/partly@${arm64.digest}`, arm64, { count: 2 });
    expect(await pending()).toMatchObject([{ digest: arm64.digest, requests: 2 }]);
    await approve(arm64);
    const next = await world.add(name, index('partly-2'));
    await approve(next.children[0]);
    expect(await pending()).toMatchObject([{ digest: next.children[1].digest, candidate: true }]);
  });

  it('takes * in a name as list does', async () => {
    expect(paths(await queue({ search: 'DATA/*' })).sort()).toEqual(['data/cache', 'data/postgres']);
    expect(paths(await queue({ search: '*/p*s:18.*' }))).toEqual(['data/postgres']);
  });

  it.each([
    ['critical', report(vulnerabilities(1, 24))],
    ['unassessed', NOT_ASSESSED],
  ])('describes an index by its %s platform, in every order', async (path, worst) => {
    const name = `registry.example/${path}:1`;
    const [amd64, arm64] = (await world.add(name, index(path))).children;
    await world.scan(name, amd64, report([], { packages: { musl: '1' } }));
    await world.scan(name, arm64, worst);
    await world.request('validate_pending', `registry.example/${path}@${amd64.digest}`, amd64);
    for (const sort of QUEUE_SORTS)
      expect(await queue({ search: path, sort })).toMatchObject([{ digest: arm64.digest, matching: 2, requests: 1 }]);
  });

  it('lists the flagged, and the expiring until they expire', async () => {
    expect(paths(await queue({ only: 'flagged' }))).toEqual(['platform/proxy']);
    expect(paths(await queue({ only: 'expiring' }))).toEqual(['shop/hotfix', 'platform/proxy']);
    await world.query('update manifests set expires_at = now() where break_glass');
    expect(paths(await queue({ only: 'expiring' }))).toEqual(['platform/proxy']);
    expect(await queue({ search: 'hotfix' })).toMatchObject([{ state: 'rescinded' }]);
  });
});

describe('findAffected', () => {
  const name = 'registry.example/search:1';
  beforeAll(async () => {
    const manifest = await world.add(name, image('find'));
    await world.scan(name, manifest, report(vulnerabilities(1, 9000)));
    await world.decide('approve', name, manifest);
    const packages = {
      '@babel/core': '7.20.1',
      'org.apache:log4j-core': '2.14.1',
      OpenSSL: '1:3.0.11-r0',
      stdlib: 'v1.22.0+x',
      ['n'.repeat(300)]: '1',
    };
    await world.scan(name, manifest, report([], { packages }));
  });

  it.each([
    ...[
      '@babel/core',
      '@babel/core@7.20',
      'log4j-core',
      'org.apache:log4j-core@2.14.1',
      'openssl@3.0.11',
      'stdlib@1.22.0+x',
      'n'.repeat(300),
    ].map((query) => [query, 1]),
    ...['@babel/*', '*ssl@3.0.*', 'LOG4J*<2.15', 'log4j_core', 'openssl>=3,<=3.0.11', `*${'n'.repeat(250)}`].map(
      (query) => [query, 1],
    ),
    ...['@babel/core@7.2', 'core', 'openssl@3x0', 'log4j*>=2.15', 'o_enss*', 'n'.repeat(299)].map((query) => [
      query,
      0,
    ]),
    // Only in the report that its approval was given on.
    ['SAMPLE-10000', 0],
  ])('finds %j in %i', async (query, total) => expect((await findAffected(world.db, query, ALL)).total).toBe(total));

  it.each(['openssl@.*', 'openssl@(', '%', '\0', 'openssl 3.0', 'openssl-3.0.11', 'pkg:npm/lodash@4', 'CVE-2021'])(
    'refuses %j rather than find nothing',
    (query) => expect(findAffected(world.db, query, ALL)).rejects.toMatchObject({ name: 'UsageError' }),
  );

  it("finds a source package by the source's version, and says which reports cannot answer", async () => {
    const manifest = await world.add('registry.example/source:1', image('source'));
    await world.scan('registry.example/source:1', manifest, report([], { packages: { libsrc1: '9' } }));
    await world.query(
      `update packages set source = 'src', source_version = '1:2.0~rc1-1', type = 'debian' where name = 'libsrc1'`,
    );
    const find = (query) => findAffected(world.db, query, ALL);
    expect(await find('src<2.0')).toMatchObject({
      rows: [{ matches: [{ package: 'libsrc1', source: 'src', uncertain: false }] }],
      cautions: [],
    });
    expect([(await find('src>=2.0')).total, (await find('libsrc1>=2.0')).total]).toEqual([0, 1]);

    await world.query(`update packages set source_version = '(devel)' where name = 'libsrc1'`);
    await world.query(`update reports set has_sources = false where id = (select max(id) from reports)`);
    expect(await find('src>=2.0')).toMatchObject({
      rows: [{ matches: [{ uncertain: true }] }],
      cautions: [expect.stringContaining('1 report is from before'), expect.stringContaining('could not be compared')],
    });
    expect((await find('CVE-2021-44228')).cautions).toEqual([]);
  });

  it('says how many idle images may lack an advisory', async () => {
    const cautions = async (query) =>
      (await findAffected(world.db, query, ALL)).cautions.filter((each) => each.includes('idle'));
    const [{ digest }] = await world.platformsOf(name);
    await world.query(`update manifests set idle = true where digest = '${digest}'`);
    expect(await cautions('CVE-2030-0100')).toEqual([]);
    await world.worker(new Date());
    for (const query of ['CVE-2030-0100', 'cve-*', 'GHSA-jfh8-c2jp-5v3q'])
      expect(await cautions(query)).toEqual([
        expect.stringMatching(`^1 idle image .* hermes rescan registry.example/search@${digest}$`),
      ]);
    expect(await cautions('openssl')).toEqual([]);
  });

  it('puts approved images first, with what was found', async () => {
    const { rows, total } = await findAffected(world.db, ' sample-1011 ', { limit: 4 });
    expect([total, ...rows.map(({ state }) => state)]).toEqual([8, 'approved', 'approved', 'approved', 'rescinded']);
    expect(rows[0]).toMatchObject({
      tags: ['3.1'],
      matches: [{ id: 'SAMPLE-1011', package: 'libssl3', severity: 'CRITICAL' }],
    });
  });
});

it('counts the pulls of a platform and of its index, but neither refusals nor its siblings', async () => {
  const [amd64, arm64] = sample.pinned.children;
  const request = (type, manifest, at) => world.request(type, MOVED, manifest, { client_ip: '192.0.2.11', at });
  await request('validate_adopted', amd64, 1000);
  await request('validate_pending', amd64);
  await request('validate_approved', arm64);
  const from = async ({ digest }) =>
    (await loadPulls(world.db, digest, ALL)).rows.find(({ address }) => address === '192.0.2.11');
  expect(await from(amd64)).toMatchObject({ count: 34, firstAt: new Date(1000), userAgent: 'containerd/2.1.4' });
  expect(await from(sample.pinned)).toMatchObject({ count: 35 });
});

describe('loadEvents', () => {
  const types = async (filter) => (await loadEvents(world.db, filter, ALL)).rows.map(({ type }) => type);

  it.each(['newest', 'oldest'])('pages through every event once, %s first', async (order) => {
    const ids = [];
    for (let page = { next: undefined }; page.next !== null; ) {
      page = await loadEvents(world.db, {}, { limit: 3, order, cursor: page.next });
      ids.push(...page.rows.map(({ id }) => id));
    }
    const expected = (await world.query('select id from events order by created_at, id')).map(({ id }) => Number(id));
    expect(ids).toEqual(order === 'oldest' ? expected : expected.reverse());
  });

  it('filters', async () => {
    const cache = named('data/cache:8.0');
    expect((await types({ image: cache })).sort()).toEqual(['approve', 'pin', 'rescind', 'scan', 'validate_pending']);
    expect(await types({ image: cache, sources: ['cli'], actor: 'reviewer@example.com' })).toEqual([
      'rescind',
      'pin',
      'approve',
    ]);
    expect(await types({ image: { ...cache, tag: 'other' } })).toEqual([]);
    expect(await types({ image: { ...cache, registry: 'other.example' } })).toEqual([]);
    expect(await types({ image: named(`${MOVED}@${sample.next.digest}`) })).toEqual(['scan', 'scan', 'tag_moved']);
    expect(await types({ types: ['reject', 'reject'] })).toEqual(['reject']);
    expect(await types({ since: new Date(1000), until: new Date(1001) })).toEqual(['validate_adopted']);
    expect(await types({ until: new Date(1000) })).toEqual([]);
  });
});
