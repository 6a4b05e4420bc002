import { loadFormerPin } from '@hermes/db';
import { expect, test } from 'vitest';
import { applyPolicy, brief, explainPolicy, flagExploited, loadUnaccepted } from '../src/index.ts';
import { amd64, reportOf, startReview } from './setup.ts';

const HOUR = 3_600_000;
const rule = (when = {}, more = {}) => ({
  ...{ name: 'routine', match: 'origin.test/*', action: 'approve', expires: '90d' },
  ...{ when: { max_new_severity: 'low', ...when }, ...more },
});
const flaw = (VulnerabilityID, more) => ({ VulnerabilityID, PkgName: 'ssl', Severity: 'HIGH', ...more });
const having = (Vulnerabilities = [], Secrets = []) =>
  reportOf([], {
    Results: [
      { Class: 'lang-pkgs', Packages: [{ Name: 'ssl', Version: '1' }], Vulnerabilities },
      { Class: 'secret', Target: 'app/.env', Secrets },
    ],
  });
const A = having([flaw('A')]);

async function start(...policy) {
  const w = await startReview({ settings: { policy } });
  let seed = 0;
  async function decide(name) {
    const { current, candidate } = await w.find(name);
    const [{ digest, reportId }] = (candidate ?? current).platforms;
    await applyPolicy(w.db, w.config, digest, { name: w.nameOf(name), currentReport: reportId });
    while (await flagExploited(w.review));
    return w.platform(`app@${digest}`);
  }
  return {
    ...w,
    decide,
    async byPerson(name, report, { action = 'approve', ...more } = {}) {
      w.push(name, amd64(++seed));
      await w.give(action, name, await w.scan(name, { report }), more);
    },
    async update(name, report, ...otherNames) {
      const image = amd64(++seed);
      for (const each of [name, ...otherNames]) {
        w.push(each, image);
        await w.observe(each);
      }
      await w.scan(name, { report });
      return { ...(await decide(name)), image };
    },
  };
}

test('a break-glass image is no baseline', async () => {
  const w = await start(rule());
  await w.byPerson('app:stable', having());
  await w.byPerson('app:stable', A, { action: 'break-glass', reason: 'an incident' });
  expect([(await w.update('app:stable', A)).state, (await w.update('app:2', A)).state]).toEqual(['scanned', 'scanned']);
  expect(await w.update('app:stable', having())).toMatchObject({ state: 'approved', flaggedAt: null });
});

test.each([[{}], [{ expires: undefined }]])("no successor or renewal outlasts a person's limit (%#)", async (more) => {
  const w = await start(rule({}, more));
  const expiresAt = new Date(Date.now() + 2 * HOUR);
  await w.byPerson('app:1', A, { expiresAt });
  for (const name of ['app:2', 'app:3'])
    expect(await w.update(name, A)).toMatchObject({ state: 'approved', expiresAt });
  const third = await w.platform('app:3');
  expect((await explainPolicy(w.db, w.config, w.nameOf('app:3'), third)).effect).toBe('none');

  await w.query(
    `update manifests set decided_at = now() - interval '9h', expires_at = now() + interval '1h' where digest = $1`,
    [third.digest],
  );
  expect((await w.decide('app:3')).expiresAt).toEqual(expiresAt);
  await w.approve('app:3', { report: A });
  expect((await w.update('app:4', A)).expiresAt ?? Infinity).toSatisfy((end) => end > expiresAt);
});

const ignore = [{ id: 'A', reason: 'for now', until: '2999-01-01' }];
test.each([
  ['its own', [rule({ ignore })]],
  [
    "an earlier rule's",
    [
      rule({}, { name: 'worse', action: 'review', expires: undefined, when: { min_new_severity: 'high', ignore } }),
      rule({}, { when: {} }),
    ],
  ],
])('what got in through %s exception excuses nothing once that ends', async (_, policy) => {
  const w = await start(...policy);
  await w.byPerson('app:1', having());
  for (const name of ['app:2', 'app:3']) expect((await w.update(name, A)).state).toBe('approved');
  w.config.policy[0].when.ignore[0].until.setTime(0);
  expect((await w.update('app:4', A)).state).toBe('scanned');
  await w.approve('app:3', { report: A });
  expect((await w.decide('app:4')).state).toBe('approved');
});

test('an unfixed finding excuses nothing once it has a fix, unless a person accepted it', async () => {
  const w = await start(rule({ ignore_unfixed: true }));
  const fixed = (id) => flaw(id, { FixedVersion: '2' });
  await w.byPerson('app:1', A);
  await w.update('app:2', having([flaw('A'), flaw('B')]));
  await w.scan('app:2', { report: having([fixed('A'), fixed('B')]) });
  expect((await w.update('app:3', having([fixed('A'), fixed('B')]))).state).toBe('scanned');
  expect((await w.update('app:4', having([fixed('A')]))).state).toBe('approved');
});

test('more secrets of a rule in a file are new, for rules and for flags', async () => {
  const w = await start(rule());
  const tokens = (length) =>
    having(
      [],
      Array.from({ length }, () => ({ RuleID: 'github-pat', Severity: 'CRITICAL' })),
    );
  await w.byPerson('app:1', tokens(1));
  expect((await w.update('app:2', tokens(3))).state).toBe('scanned');
  expect((await w.update('app:3', tokens(1))).state).toBe('approved');
  await w.scan('app:1', { report: tokens(3) });
  expect(await w.events('new_findings')).toMatchObject([{ details: { total: 2 } }]);
});

test("another tag's approval does not move a clean pin unnoticed", async () => {
  const w = await start(rule());
  await w.byPerson('app:stable', having());
  const low = flaw('L', { Severity: 'LOW' });
  expect(await w.update('app:stable', having([low]))).toMatchObject({ state: 'approved', flaggedAt: null });
  await w.byPerson('app:debug', A);
  expect((await w.update('app:debug', A, 'app:stable')).state).toBe('scanned');

  expect((await w.update('app:2', A)).state).toBe('scanned');
  const { image, state } = await w.update('app:nightly', having([low, flaw('A')]));
  expect(state).toBe('approved');
  w.push('app:stable', image);
  await w.observe('app:stable');
  expect(await w.decide('app:stable')).toMatchObject({ digest: image.digest, flaggedAt: expect.any(Date) });
  expect(await w.events('new_findings')).toMatchObject([{ details: { findings: [{ id: 'A' }] } }]);
});

test('a new tag is held to its own variant and line of versions, whatever was approved last', async () => {
  const w = await start(rule());
  await w.byPerson('app:15.1', having());
  await w.byPerson('app:16.0', A);
  await w.byPerson('app:15.1-debug', A);
  const states = [];
  for (const tag of ['15.2', '16.1', '15.2-debug']) states.push((await w.update(`app:${tag}`, A)).state);
  expect(states).toEqual(['scanned', 'approved', 'approved']);
});

test('after break-glass, a tag is held to its earlier pin and not to another variant', async () => {
  const w = await start(rule());
  await w.byPerson('app:stable', having());
  await w.byPerson('app:debug', A);
  await w.byPerson('app:stable', A, { action: 'break-glass', reason: 'an incident' });
  expect((await w.update('app:stable', A)).state).toBe('scanned');

  const { image } = await w.update('app:debug', A);
  w.push('app:stable', image);
  await w.observe('app:stable');
  expect(await w.decide('app:stable')).toMatchObject({ digest: image.digest, flaggedAt: expect.any(Date) });
});

test.each([
  ['v1', 'v2', 'v3'],
  ['sha-1a2b3c4', 'sha-ff00aa1', 'sha-0123abc'],
])('renewing %s does not make it the baseline after %s', async (oldest, fixed, next) => {
  const w = await start(rule());
  await w.byPerson(`app:${oldest}`, A);
  expect((await w.update(`app:${fixed}`, having())).state).toBe('approved');
  await w.give('approve', `app:${oldest}`, [await w.platform(`app:${oldest}`)], { reason: 'still needed' });
  expect((await w.update(`app:${next}`, A)).state).toBe('scanned');
});

test.each([
  ['reject', ['stable', 'stable', 'stable']],
  ['rescind', ['stable', 'stable', 'stable']],
  ['reject', ['v1', 'v2', 'v3']],
])('no rebuild undoes a %s (%j)', async (action, [first, second, third]) => {
  const strict = { name: 'worse', match: 'origin.test/*', action: 'reject', when: { min_new_severity: 'critical' } };
  const w = await start(rule(), strict, { name: 'rest', match: 'origin.test/*', action: 'approve' });
  await w.byPerson(`app:${first}`, A);
  expect((await w.update(`app:${second}`, A)).state).toBe('approved');
  await w[action](`app:${second}`, { reason: 'A is exploited' });
  const waiting = await w.update(`app:${third}`, A);
  expect(waiting.state).toBe('scanned');
  const { explanations } = await explainPolicy(w.db, w.config, w.nameOf(`app:${third}`), waiting);
  expect(JSON.stringify(explanations)).toContain('a person withdrew');
  await w.give('approve', `app:${third}`, [waiting]);
  expect((await w.update(`app:${third}`, A)).state).toBe('approved');
});

test('an update that was rejected before it was served holds up no other', async () => {
  const w = await start(rule());
  await w.byPerson('app:v1', having());
  await w.update('app:v2', A);
  await w.reject('app:v2');
  expect((await w.update('app:v3', having())).state).toBe('approved');
});

test('a briefing shows what only an exception let in as unaccepted', async () => {
  const w = await start(rule({ ignore_unfixed: true }));
  await w.byPerson('app:stable', having());
  expect((await w.update('app:stable', A)).state).toBe('approved');
  const waiting = await w.update('app:stable', having([flaw('A', { FixedVersion: '2' })]));
  const { added, unaccepted } = await brief(w.db, w.nameOf('app:stable'), waiting, w.config);
  expect({ state: waiting.state, added, unaccepted }).toMatchObject({
    state: 'scanned',
    added: [],
    unaccepted: [{ id: 'A' }],
  });
});

test('a former pin is known by its tag, and by when that moved on', async () => {
  const w = await start(rule());
  await w.byPerson('app:stable', having());
  const [old, next] = [await w.platform('app:stable'), await w.update('app:stable', having())];
  const formerPin = ({ digest }) => loadFormerPin(w.db, w.nameOf('app:stable'), digest);
  expect([await formerPin(old), await formerPin(next)]).toEqual([{ tag: 'stable', until: expect.any(Date) }, null]);
});

test('a rule accepts no finding that KEV lists', async () => {
  const w = await start(rule());
  await w.query(`insert into known_exploited values ('K1', now()), ('K2', now())`);
  const lows = (...ids) => having(ids.map((id) => flaw(id, { Severity: 'LOW' })));
  await w.byPerson('app:1', lows('K1'));
  for (const name of ['app:2', 'app:3']) {
    const platform = await w.update(name, lows('K1', 'K2', 'L'));
    expect(platform).toMatchObject({ state: 'approved', flaggedAt: expect.any(Date) });
    expect(await loadUnaccepted(w.db, w.config, w.nameOf(name), platform)).toMatchObject([{ id: 'K2' }]);
  }
  expect(await w.events('new_findings')).toMatchObject([{ details: { findings: [{ id: 'K2' }] } }]);
});
