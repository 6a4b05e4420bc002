import { reportWorker } from '@hermes/db';
import { buildImage, buildIndex } from '@hermes/testkit';
import { describe, expect, test } from 'vitest';
import {
  approveListed,
  dismissImage,
  findDueForScan,
  listForApproval,
  loadEditions,
  requestReview,
} from '../src/index.ts';
import { amd64, arm64, reportOf, startReview } from './setup.ts';
import { useTeam } from './team.ts';

const TERMS = { reason: null, expiry: null, breakGlass: false, cache: null };

async function start() {
  const w = await startReview();
  const editions = await loadEditions(w.db, w.config);
  return {
    ...w,
    async row(text, { maxSeverity = null, terms } = {}) {
      const { name, current, candidate } = await w.observe(text);
      const version = candidate ?? current;
      const options = { terms: { ...TERMS, ...terms }, maxSeverity, editions };
      return listForApproval(w.review, { name, version, chosen: version.platforms }, options);
    },
    yes: ({ name, root, platforms }, terms) =>
      approveListed(w.review, { image: name, root, shown: platforms, editions }, { ...TERMS, ...terms }),
  };
}

describe('a ceiling', () => {
  test('passes findings of its own severity, and holds an image for one platform that is worse', async () => {
    const w = await start();
    w.push('app:1', buildIndex([amd64(), arm64()]));
    await w.scan('app:1');
    await w.scan('app:1', { platform: 'linux/arm64', report: reportOf(['CVE-1', 'CVE-2']) });
    expect((await w.row('app:1', { maxSeverity: 'HIGH' })).status).toBe('ready');
    expect(await w.row('app:1', { maxSeverity: 'MEDIUM' })).toMatchObject({
      status: 'held',
      why: 'linux/arm64: it has 2 findings worse than medium',
    });
  });

  const outdated = reportOf();
  outdated.contents.summary.revision = 1;
  const foreign = buildImage({ layerFields: [{ urls: ['https://layers.example/1'] }] });
  test.each([
    ['not assessed', amd64(), reportOf([], { Results: [] })],
    ['end of life', amd64(), reportOf([], { Metadata: { OS: { Family: 'debian', Name: '8', EOSL: true } } })],
    ['earlier release', amd64(), outdated],
    ['foreign layers', foreign, reportOf()],
  ])('never passes what has no findings and was not fully checked: %s', async (why, image, report) => {
    const w = await start();
    w.push('app:1', image);
    await w.scan('app:1', { report });
    const row = await w.row('app:1', { maxSeverity: 'CRITICAL' });
    expect(row).toMatchObject({ status: 'held', why: expect.stringContaining(why) });
    expect((await w.row('app:1')).status).toBe('ready');
  });

  test('never passes a secret, however mild trivy rates it', async () => {
    const w = await start();
    w.push('app:1', amd64());
    const secret = { Target: '/app/.env', Class: 'secret', Secrets: [{ RuleID: 'jwt-token', Severity: 'MEDIUM' }] };
    const { Results } = JSON.parse(reportOf().body);
    await w.scan('app:1', { report: reportOf([], { Results: [...Results, secret] }) });
    expect(await w.row('app:1', { maxSeverity: 'CRITICAL' })).toMatchObject({
      status: 'held',
      why: 'it holds 1 secret',
    });
  });

  test('never passes a report that is behind the advisories', async () => {
    const w = await start();
    w.push('app:1', amd64());
    await w.scan('app:1', { report: { ...reportOf(), databaseUpdatedAt: new Date(Date.now() - 1000) } });
    const worker = { id: crypto.randomUUID(), host: 'w', runner: 'binary', problem: null, trivyVersion: null };
    await reportWorker(w.db, { ...worker, databaseUpdatedAt: new Date() });
    expect((await w.row('app:1', { maxSeverity: 'CRITICAL' })).why).toContain('newest advisories');
  });
});

test('a list never takes what is unscanned, rejected or withdrawn by a person', async () => {
  const w = await start();
  for (const at of [1, 2, 3]) w.push(`app:${at}`, amd64(at));
  await w.approve('app:2');
  await w.reject('app:2');
  await w.approve('app:3');
  await w.rescind('app:3', { reason: 'it leaks' });
  expect([await w.row('app:1'), await w.row('app:2'), await w.row('app:3')]).toMatchObject([
    { status: 'unscanned' },
    { status: 'rejected' },
    { status: 'held', why: expect.stringContaining('it leaks') },
  ]);
});

test("a list leaves break-glass and a rule's approval as they are, and renews only with an expiry", async () => {
  const w = await start();
  for (const at of [1, 2, 3]) w.push(`app:${at}`, amd64(at));
  await w.give('break-glass', 'app:1', await w.scan('app:1'), { reason: 'incident' });
  const byRule = { rule: 'clean', actor: { source: 'scanner', name: 'policy:clean' } };
  await w.approve('app:2', { ...byRule, expiresAt: new Date(Date.now() + 60_000) });
  await w.approve('app:3', { reason: 'fine' });
  for (const name of ['app:1', 'app:2', 'app:3']) {
    expect((await w.row(name, { terms: { reason: 'again' } })).status).toBe('unchanged');
    expect((await w.row(name, { terms: { expiry: { after: 86_400_000 } } })).status).toBe('ready');
  }
});

test('a list that renews has break-glass scanned first, and one that does not leaves it alone', async () => {
  const w = await start();
  const { digest } = w.push('app:1', amd64());
  await w.give('break-glass', 'app:1', (await w.observe('app:1')).current.platforms, { reason: 'incident' });
  const due = async (terms) => [...(await findDueForScan(w.db, [await w.platform('app:1')], terms, null))];
  expect([await due(TERMS), await due({ ...TERMS, expiry: { at: null } })]).toEqual([[], [digest]]);
});

test('a report that a worker replaces during the look-ups does not stop the list', async () => {
  const w = await start();
  for (const at of [1, 2]) w.push(`app:${at}`, amd64(at));
  await w.scan('app:1');
  const [stale, [unscanned]] = [await w.platform('app:1'), (await w.observe('app:2')).current.platforms];
  await w.scan('app:1', { report: reportOf(['CVE-1']) });
  expect(await w.query(`select from reports where id = ${stale.reportId}`)).toEqual([]);
  expect([...(await findDueForScan(w.db, [stale, unscanned], TERMS, null))]).toEqual([unscanned.digest]);
});

describe('the answer', () => {
  test('is for the digest and the report that were shown', async () => {
    const w = await start();
    const shown = w.push('moves:1', amd64(1));
    w.push('rescanned:1', amd64(2));
    for (const name of ['moves:1', 'rescanned:1']) await w.scan(name);
    const rows = [await w.row('moves:1'), await w.row('rescanned:1')];
    w.push('moves:1', amd64(3));
    await w.scan('moves:1');
    await w.scan('rescanned:1', { report: reportOf(['CVE-1']) });
    expect([await w.yes(rows[0]), await w.yes(rows[1])]).toEqual([
      { result: 'approved', why: expect.stringContaining('has moved') },
      { result: 'failed', why: expect.stringContaining('was scanned again') },
    ]);
    const names = [`moves@${shown.digest}`, 'moves:1', 'rescanned:1'];
    expect(await Promise.all(names.map(w.served))).toEqual([shown.digest, 'scanned', 'scanned']);
  });

  test('covers one digest under several names, but does not outlast a withdrawal between them', async () => {
    const w = await start();
    const names = ['app:1', 'app:latest', 'copy:1', 'late:1'];
    for (const name of names) w.push(name, amd64());
    await w.scan('app:1');
    const rows = [];
    for (const name of names) rows.push(await w.row(name));
    for (const row of rows.slice(0, 3)) expect(await w.yes(row)).toEqual({ result: 'approved', why: null });
    expect((await w.events('approve')).map(({ details }) => details.repository)).toEqual(['app', 'copy']);
    await w.rescind('app:1');
    expect((await w.yes(rows[3])).result).toBe('failed');
  });
});

describe('with logins of their own', () => {
  const startTeam = useTeam();

  test('a row says what a rule refuses, and that a yes was only a vote', async () => {
    const w = await startTeam([{ name: 'two', match: ['origin.test/**'], reviewers: 2, reason: true }]);
    await w.arrive('app:1', amd64());
    const editions = await loadEditions(w.db, w.config);
    async function answer(login, reason) {
      const [review, { name, current: version }] = [await w.as(login), await w.find('app:1')];
      const terms = { ...TERMS, reason };
      const options = { terms, maxSeverity: null, editions };
      const row = await listForApproval(review, { name, version, chosen: version.platforms }, options);
      if (row.status !== 'ready') return `${row.status}: ${row.why}`;
      const done = await approveListed(review, { image: name, root: row.root, shown: row.platforms, editions }, terms);
      return `${done.result}: ${done.why}`;
    }
    expect(await answer('ann', null)).toMatch(/^refused: .* needs a reason/);
    expect(await answer('ann', 'fine')).toMatch(/^voted: it awaits 1 more reviewer/);
    expect(await answer('ann', 'fine')).toMatch(/^voted/);
    expect(await w.served('app:1')).toBe('scanned');
    expect(await answer('bob', 'fine')).toBe('approved: null');
  });

  test("the ci login may request, but neither in a person's name nor dismiss", async () => {
    const w = await startTeam([]);
    const actor = { source: 'console', name: 'ann', identity: { issuer: 'https://sso.test', subject: 'ann' } };
    const ci = { db: w.logins.hermes_ci.db, config: w.config, actor };
    expect((await requestReview(ci, w.nameOf('app:1'), { reason: 'a release' })).result).toBe('requested');
    const [event] = await w.query("select source, actor, details from events where event_type = 'request'");
    expect(event).toMatchObject({ source: 'cli', actor: 'ann (hermes_ci)', details: { reason: 'a release' } });
    expect(event.details.actor_subject).toBeUndefined();
    await expect(dismissImage(ci, w.nameOf('app:1'), null)).rejects.toThrow(/permission|may not/);
    expect((await dismissImage(await w.as('ann'), w.nameOf('app:1'), null)).requesters).toEqual(['ann (hermes_ci)']);
  });
});
