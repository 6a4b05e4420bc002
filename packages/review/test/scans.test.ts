import { loadReportBody } from '@hermes/db';
import { buildImage } from '@hermes/testkit';
import { expect, test } from 'vitest';
import { brief, explainPolicy, needsScan, recordFailure, recordScan, reuseReport } from '../src/index.ts';
import { ACTOR, amd64, reportOf, startReview } from './setup.ts';

async function withImage(content = amd64(), options = {}) {
  const w = await startReview(options);
  w.push('app:1', content);
  await w.observe('app:1');
  const image = { ...w.nameOf('app:1'), digest: content.digest };
  return { ...w, image, fail: () => recordFailure(w.db, image, ACTOR, { during: 'scan', error: 'trivy crashed' }) };
}

test('a new report replaces the current one, and those that verdicts were given on are kept', async () => {
  const w = await withImage();
  await w.scan('app:1');
  const [approvedOn, rescindedOn, latest] = ['A', 'B', 'C'].map((id) => reportOf([id], { Note: '\0' }));
  await w.approve('app:1', { report: approvedOn });
  await w.scan('app:1');
  expect(await w.scan('app:1', { report: rescindedOn })).toMatchObject([{ state: 'approved' }]);
  await w.rescind('app:1');
  expect(await w.scan('app:1', { report: latest })).toMatchObject([{ state: 'rescinded' }]);
  const stored = await w.query('select id from reports order by id');
  const bodies = await Promise.all(stored.map(({ id }) => loadReportBody(w.db, id)));
  expect(bodies).toEqual([approvedOn.body, rescindedOn.body, latest.body]);
});

test('a finding that an approval did not know of flags it, and is news once', async () => {
  const w = await withImage();
  await w.approve('app:1', { report: reportOf(['A']) });
  const flags = [];
  for (const ids of ['A', 'AB', 'AB', 'ABC', 'A']) {
    await w.scan('app:1', { report: reportOf([...ids]) });
    flags.push((await w.list({ flagged: true, states: ['approved'] })).length);
  }
  expect(flags).toEqual([0, 1, 1, 1, 0]);
  expect((await w.events('new_findings')).map(({ details }) => details.findings)).toMatchObject([
    [{ id: 'B' }],
    [{ id: 'C' }],
  ]);
});

test('a failure is stored, but ends no approval and lifts no rejection', async () => {
  const w = await withImage();
  const afterFailure = () => w.fail().then(() => w.platform('app:1'));
  const unscanned = await afterFailure();
  expect([unscanned.state, unscanned.error, needsScan(unscanned)]).toEqual(['errored', 'trivy crashed', true]);
  await w.scan('app:1');
  expect(needsScan(await afterFailure())).toBe(false);
  expect(await reuseReport(w.db, w.image, ACTOR)).toMatchObject({ state: 'scanned', error: null });
  await w.approve('app:1');
  expect((await afterFailure()).state).toBe('approved');
  await w.reject('app:1');
  expect((await afterFailure()).state).toBe('rejected');
});

test('only a forced scan lifts a rejection, and only the one that its person saw', async () => {
  const w = await withImage();
  const finish = (before) => recordScan(w.db, { image: w.image, actor: ACTOR, before, force: true }, reportOf());
  const queued = await w.platform('app:1');
  await w.reject('app:1');
  expect((await finish(queued)).state).toBe('rejected');
  const [rejected] = await w.scan('app:1');
  expect((await finish(rejected)).state).toBe('scanned');
  await w.reject('app:1');
  expect((await finish(rejected)).state).toBe('rejected');
  expect(await w.events('reopen')).toHaveLength(1);
});

test('a scan that a restore overtook stores nothing under the id of another manifest', async () => {
  const w = await withImage();
  w.push('app:2', amd64(2));
  await w.observe('app:2');
  const before = await w.platform('app:2');
  const attempt = { image: w.image, actor: ACTOR, before, force: false };
  await expect(recordScan(w.db, attempt, reportOf())).rejects.toThrow('restored during the scan');
  expect(await w.db.selectFrom('reports').select('id').execute()).toEqual([]);
});

test("a briefing compares with the tag's pin, or else the repository's last approval", async () => {
  const w = await withImage();
  await w.approve('app:1', { report: reportOf(['A']) });
  w.push('app:2', amd64(2));
  await w.approve('app:2', { report: reportOf(['B']) });
  for (const [name, removed] of [
    ['app:1', 'A'],
    ['app:3', 'B'],
  ]) {
    w.push(name, amd64(3));
    const [platform] = await w.scan(name, { report: reportOf(['C']) });
    const { difference, warnings } = await brief(w.db, w.nameOf(name), platform);
    expect([difference.findings, warnings]).toMatchObject([{ added: [{ id: 'C' }], removed: [{ id: removed }] }, []]);
  }
});

const foreign = buildImage({ layerFields: [{ urls: ['https://elsewhere.test/layer'] }] });

test.each([
  [[], 'approve', amd64(), reportOf()],
  [['not_assessed'], 'review', amd64(), reportOf([], { Results: [] })],
  [['os_unchecked'], 'review', amd64(), reportOf([], { Metadata: { OS: { Family: 'fedora', Name: '41' } } })],
  [['end_of_life'], 'review', amd64(), reportOf([], { Metadata: { OS: { EOSL: true } } })],
  [['foreign_layers'], 'review', foreign, reportOf()],
  [['stale_database'], 'approve', amd64(), { ...reportOf(), databaseUpdatedAt: new Date(0) }],
])('with the warnings %j, policy would %s', async (kinds, effect, content, report) => {
  const policy = [{ name: 'all', match: ['origin.test/**'], action: 'approve', when: { max_severity: 'low' } }];
  const w = await withImage(content, { settings: { policy } });
  const [platform] = await w.scan('app:1', { report });
  expect((await brief(w.db, w.image, platform)).warnings.map(({ kind }) => kind)).toEqual(kinds);
  expect((await explainPolicy(w.db, w.config, w.image, platform)).effect).toBe(effect);
});
