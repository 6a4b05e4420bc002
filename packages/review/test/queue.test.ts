import {
  dropStub,
  linkApproved,
  loadAuditedDigests,
  loadNextInQueue,
  loadOverview,
  loadPulls,
  loadQueue,
  recordGatewayEvents,
} from '@hermes/db';
import { buildIndex } from '@hermes/testkit';
import { expect, test } from 'vitest';
import { amd64, arm64, reportOf, startReview } from './setup.ts';

const ALL = { limit: 100 };
const queue = async (w, filter) => (await loadQueue(w.db, { states: [], ...filter }, ALL)).rows;
const requests = async (w) => (await queue(w)).map(({ tag, requests }) => `${tag ?? '-'} ${requests}`).sort();

/** What a gateway writes when it refuses a name. `more` goes into the details. */
function refuse(w, text, count, more = {}) {
  const details = { ...w.nameOf(text), client_ip: '192.0.2.1', ...more };
  const event = {
    event_type: 'validate_pending',
    image_id: null,
    tag_id: null,
    actor: null,
    details,
    count,
    at: Date.now(),
  };
  return recordGatewayEvents(w.db, [event]);
}

function reportWith(...severities) {
  const Vulnerabilities = severities.map((Severity, at) => ({
    ...{ VulnerabilityID: `SAMPLE-${at}`, PkgName: 'ssl', Severity },
    FixedVersion: Severity === 'LOW' ? '2' : undefined,
  }));
  return reportOf([], {
    Results: [{ Class: 'lang-pkgs', Packages: [{ Name: 'ssl', Version: '1' }], Vulnerabilities }],
  });
}

test('a nested index is one name, in the queue as in the list', async () => {
  const w = await startReview();
  w.push('app:1', buildIndex([amd64(), buildIndex([arm64()])]));
  await w.observe('app:1');
  expect(await queue(w)).toMatchObject([{ tag: '1', matching: 2 }]);
  expect(await w.list()).toMatchObject([{ tag: '1' }, { tag: '1' }]);
});

test('a platform that a repository only lists is not offered for review there', async () => {
  const w = await startReview();
  const index = buildIndex([amd64(), arm64()]);
  w.push('app:1', index);
  await w.scan('app:1');
  await w.approve('app:1', { platform: 'linux/amd64' });
  await w.query(`update manifests set flagged_at = now() where state = 'approved'`);
  await linkApproved(w.db, w.nameOf('copy:1'), { digest: index.digest, tag: '1', readAnonymously: true });

  expect(await queue(w, { states: ['scanned'] })).toMatchObject([{ repository: 'app' }]);
  expect(await queue(w, { only: 'flagged' })).toMatchObject([{ repository: 'app' }]);
  expect((await w.list()).filter(({ repository }) => repository === 'copy')).toMatchObject([
    { state: 'approved', fetched: false, flagged: false },
  ]);
});

test('counts outlive the resolving of stubs, a move and an adoption', async () => {
  const w = await startReview();
  const [first, second] = [amd64(1), amd64(2)];
  for (const [name, count] of [
    ['app:1', 5],
    [`app@${first.digest}`, 3],
  ]) {
    await w.stub(name);
    await refuse(w, name, count);
  }
  expect(await requests(w)).toEqual(['- 3', '1 5']);
  w.push('app:1', first);
  await w.observe('app:1');
  await refuse(w, 'app:1', 2, { digest: first.digest });
  expect(await requests(w)).toEqual(['1 10']);

  w.push('app:1', second);
  await w.approve('app:1');
  expect(await requests(w)).toEqual(['- 5', '1 7']);
  w.push('app:1', amd64(3));
  await w.observe('app:1');
  await refuse(w, 'app:1', 4, { digest: amd64(3).digest, audit: true });
  expect(await queue(w, { search: 'app:1' })).toMatchObject([
    { pinned: true, requests: 7 },
    { candidate: true, requests: 4 },
  ]);

  await w.stub(`copy@${second.digest}`);
  await refuse(w, `copy@${second.digest}`, 6);
  await linkApproved(w.db, w.nameOf('copy:1'), { digest: second.digest, tag: '1', readAnonymously: true });
  expect(await queue(w, { search: 'copy' })).toMatchObject([{ requests: 6 }]);
});

test('a gateway neither waits for locked rows nor loses their counts', async () => {
  const w = await startReview();
  w.push('app:1', amd64());
  await w.observe('app:1');
  await refuse(w, 'app:1', 1);
  const reviewer = await w.database.db.startTransaction().execute();
  try {
    for (const table of ['tags', 'images', 'repositories', 'request_counts'])
      await reviewer.selectFrom(table).select('id').forUpdate().execute();
    await refuse(w, 'app:1', 2);
    expect(await requests(w)).toEqual(['1 3']);
  } finally {
    await reviewer.rollback().execute();
  }
  await refuse(w, 'app:1', 4);
  expect(await w.query('select requests::int from request_counts')).toEqual([{ requests: 7 }]);
});

test('no count is kept for a name that is not recorded, or no longer', async () => {
  const w = await startReview();
  for (const name of ['app:1', 'app:gone']) await w.stub(name);
  for (const name of ['app:1', 'app:gone', 'app:unknown']) await refuse(w, name, 1);
  await dropStub(w.db, w.nameOf('app:gone'), 'gone');
  expect(await w.query('select tag from request_counts')).toEqual([{ tag: '1' }]);
});

test('what audit mode served counts as pulled, from before hermes fetched it', async () => {
  const w = await startReview();
  const index = buildIndex([amd64(), arm64()]);
  await w.stub('app:1');
  await refuse(w, 'app:1', 2, { digest: index.digest, audit: true });
  await refuse(w, 'app:1', 9, { digest: index.digest });
  const pulls = async ({ digest }) => (await loadPulls(w.db, digest, ALL)).rows;
  expect(await loadAuditedDigests(w.db, w.nameOf('app:1'))).toEqual([index.digest]);
  expect(await pulls(index)).toMatchObject([{ address: '192.0.2.1', audit: true, count: 2 }]);
  w.push('app:1', index);
  await w.observe('app:1');
  expect(await pulls(arm64())).toMatchObject([{ audit: true, count: 2 }]);
});

test('the queue sorts and filters by findings, and gives the row after one that has left it', async () => {
  const w = await startReview();
  w.push('app:low', amd64(1));
  await w.scan('app:low', { report: reportWith('LOW', 'LOW') });
  w.push('app:bad', buildIndex([amd64(2), arm64(2)]));
  await w.scan('app:bad', { platform: 'linux/amd64', report: reportWith('LOW') });
  await w.scan('app:bad', { platform: 'linux/arm64', report: reportWith('CRITICAL') });
  await w.stub('app:stub');
  await refuse(w, 'app:stub', 1);
  const tags = async (filter) => (await queue(w, filter)).map(({ tag }) => tag);

  expect(await tags({})).toEqual(['stub', 'bad', 'low']);
  expect(await tags({ sort: 'age' })).toEqual(['low', 'bad', 'stub']);
  // The worst platform describes a row in this order too.
  expect((await queue(w, { sort: 'fixable' })).map(({ fixable }) => fixable)).toEqual([2, 0, null]);
  expect(await queue(w, { severity: 'HIGH' })).toMatchObject([{ digest: arm64(2).digest, matching: 1 }]);

  const filter = { states: ['queued', 'scanned'], sort: 'severity' };
  const [bad, low, stub] = await queue(w, filter);
  expect([bad.digest, low.tag, stub.tag]).toEqual([arm64(2).digest, 'low', 'stub']);
  await w.reject('app:bad');
  expect(await loadNextInQueue(w.db, filter, bad.cursor)).toEqual(low);
  expect(await loadNextInQueue(w.db, filter, stub.cursor)).toBeNull();
  await expect(loadNextInQueue(w.db, filter, '1; drop')).rejects.toThrow(/not a position/);
});

test("a candidate has its pin's report for the same platform, and the overview counts what the lists show", async () => {
  const w = await startReview();
  const pinned = buildIndex([amd64(), arm64()]);
  w.push('app:1', pinned);
  await w.approve('app:1', { rule: 'auto', expiresAt: new Date(Date.now() + 86_400_000) });
  const served = (await w.find('app:1')).current.platforms[1];
  w.push('app:1', arm64(2));
  const databaseUpdatedAt = new Date('2020-01-01Z');
  const [{ reportId }] = await w.scan('app:1', { report: { ...reportOf(), databaseUpdatedAt } });
  expect(await queue(w, { states: ['scanned'] })).toMatchObject([
    { reportId, pin: { root: pinned.digest, digest: served.digest, reportId: served.reportId, state: 'approved' } },
  ]);

  w.push('other:1', amd64(3));
  await w.approve('other:1');
  await w.query('update manifests set flagged_at = now() where digest = $1', [amd64(3).digest]);
  await w.stub('app:old');
  await w.query(`update tags set created_at = now() - interval '2 days' where name = 'old'`);
  expect(await loadOverview(w.db)).toEqual({
    backlog: { total: 2, olderThanDay: 1, olderThanWeek: 0, oldestSince: expect.any(Date) },
    verdicts: { byPolicy: 2, byPeople: 1 },
    flagged: 1,
    expiring: { total: 1, withinWeek: 1 },
    advisoriesUpdatedAt: databaseUpdatedAt,
  });
});
