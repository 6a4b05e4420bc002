import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { reviewTransaction } from '@hermes/db';
import { tempDir } from '@hermes/testkit';
import { expect, test } from 'vitest';
import { applyPolicy, brief, explainPolicy, flagFindings, grantApproval, planApproval } from '../src/index.ts';
import { ACTOR, amd64, reportOf, startReview } from './setup.ts';

const NO_WORSE = { name: 'no-worse', match: ['origin.test/**'], action: 'approve', when: { no_new_findings: true } };
const REFUSE = { name: 'refuse', match: ['origin.test/**'], action: 'reject', when: { min_severity: 'high' } };
const DAY = 86_400_000;
const NOW = Date.now();

/** A report with a finding for each letter, on the advisories of `age` days ago. */
const on = (age, ids) => ({ ...reportOf([...ids]), databaseUpdatedAt: new Date(NOW - age * DAY) });
const idsOf = (findings) => findings.map(({ id }) => id).join('');

/** A person has approved app:1 with the finding A. */
async function withApproved(policy = [NO_WORSE]) {
  const w = await startReview({ settings: { policy } });
  w.push('app:1', amd64(1));
  await w.approve('app:1', { report: on(1, 'A') });
  const briefing = async (name) => brief(w.db, w.nameOf(name), await w.platform(name));
  async function update(version, report) {
    w.push(`app:${version}`, amd64(version));
    const [{ digest, reportId }] = await w.scan(`app:${version}`, { report });
    return (checked = true) => applyPolicy(w.db, w.config, digest, checked ? { currentReport: reportId } : {});
  }
  return { ...w, briefing, update };
}

test('a flag passes through the successors that a rule approves, until a person accepts it', async () => {
  const w = await withApproved();
  await w.scan('app:1', { report: on(0, 'ABC') });
  for (const [version, ids, unaccepted] of [
    [2, 'ABC', 'BC'],
    [3, 'AB', 'B'],
  ]) {
    const decide = await w.update(version, on(0, ids));
    const waiting = await w.briefing(`app:${version}`);
    expect([idsOf(waiting.difference.findings.added), idsOf(waiting.unaccepted)]).toEqual(['', unaccepted]);
    await decide();
    expect(await w.platform(`app:${version}`)).toMatchObject({ policyRule: 'no-worse', flaggedAt: expect.any(Date) });
    expect(idsOf((await w.briefing(`app:${version}`)).unaccepted)).toBe(unaccepted);
  }
  expect(await w.events('new_findings')).toHaveLength(1);

  await w.approve('app:3', { report: on(0, 'AB') });
  await w.scan('app:3', { report: on(0, 'AB') });
  await (await w.update(4, on(0, 'AB')))();
  for (const name of ['app:3', 'app:4']) {
    expect(await w.platform(name)).toMatchObject({ state: 'approved', flaggedAt: null });
  }
});

test('news renews a flag, and a rescan without news does not', async () => {
  const w = await withApproved();
  const flagAfter = async (ids) => {
    await w.scan('app:1', { report: on(0, ids) });
    return Number((await w.platform('app:1')).flaggedAt);
  };
  const first = await flagAfter('AB');
  expect(await flagAfter('AB')).toBe(first);
  expect(await flagAfter('ABC')).toBeGreaterThan(first);
});

test("what only the reviewer's VEX file hid is not accepted", async () => {
  const w = await withApproved();
  const file = join(tempDir(), 'own.json');
  const statement = { vulnerability: { name: 'B' }, products: [{ '@id': 'pkg:oci/app' }], status: 'fixed' };
  const head = { '@context': 'https://openvex.dev/ns/v0.2.0', author: 'Me', timestamp: '2026-01-01T00:00:00Z' };
  writeFileSync(file, JSON.stringify({ ...head, statements: [statement] }));
  const review = { ...w.review, config: { ...w.config, vex: [file] } };
  w.push('app:2', amd64(2));
  const shown = await w.scan('app:2', { report: on(0, 'AB') });
  const terms = { reason: null, expiry: null, breakGlass: false, cache: null };
  const request = { image: w.nameOf('app:2'), root: shown[0].digest, shown, terms };
  await grantApproval(review, await planApproval(review, request));

  await w.scan('app:2', { report: on(0, 'AB') });
  expect(await w.platform('app:2')).toMatchObject({ state: 'approved', flaggedAt: expect.any(Date) });
  expect(idsOf((await w.briefing('app:2')).unaccepted)).toBe('B');
});

test('a higher rating flags an image, and the event lists the worst first', async () => {
  const w = await withApproved();
  const flaw = (VulnerabilityID, Severity) => ({ VulnerabilityID, PkgName: 'ssl', Severity });
  const Vulnerabilities = [...Array.from({ length: 150 }, (_, at) => flaw(`0-${at}`, 'LOW')), flaw('A', 'CRITICAL')];
  await w.scan('app:1', { report: reportOf([], { Results: [{ Class: 'lang-pkgs', Vulnerabilities }] }) });
  const [{ details }] = await w.events('new_findings');
  expect([details.total, details.findings.length, details.findings[0].id]).toEqual([151, 100, 'A']);
});

test('an accepted finding can be made unaccepted again, and stays so through a rescan', async () => {
  const w = await withApproved();
  const platform = await w.platform('app:1');
  const named = { image: { ...w.nameOf('app:1'), digest: platform.digest }, platform };
  const { findings } = on(1, 'A').contents;
  await reviewTransaction(w.db, (tx) => flagFindings(tx, w.config, named, { actor: ACTOR, findings }));
  await w.scan('app:1', { report: on(0, 'A') });
  expect((await w.platform('app:1')).flaggedAt).not.toBeNull();
  expect(await w.events('new_findings')).toMatchObject([{ details: { findings: [{ id: 'A' }] } }]);
});

test.each([
  [[NO_WORSE, REFUSE]],
  [
    [
      { ...REFUSE, when: { min_new_severity: 'high' } },
      { ...NO_WORSE, when: { max_severity: 'high' } },
    ],
  ],
])('reports on different advisories are not compared, and no rule decides on them (%#)', async (policy) => {
  const w = await withApproved(policy);
  const decide = await w.update(2, on(0, 'A'));
  expect(await w.briefing('app:2')).toMatchObject({ difference: null, warnings: [{ kind: 'not_comparable' }] });
  const explained = await explainPolicy(w.db, w.config, w.nameOf('app:2'), await w.platform('app:2'));
  expect(explained).toMatchObject({ effect: 'review', rule: null });
  expect([await decide(false), await w.events('review_needed')]).toEqual(['rescan', []]);
  expect([await decide(), (await w.platform('app:2')).state]).toEqual(['done', 'scanned']);
  expect(await w.events('review_needed')).toMatchObject([{ details: { why: expect.stringContaining('advisories') } }]);

  await w.scan('app:1', { report: on(0, 'A') });
  await decide(false);
  expect((await w.platform('app:2')).state).toBe('approved');
});
