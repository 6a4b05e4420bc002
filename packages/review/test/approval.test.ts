import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseCacheLocation, parseExpiry } from '@hermes/core';
import { storeFeed } from '@hermes/db';
import { buildIndex, tempDir } from '@hermes/testkit';
import { expect, test } from 'vitest';
import { grantApproval, planApproval } from '../src/index.ts';
import { amd64, arm64, reportOf, startReview } from './setup.ts';

const NAME = 'app:1';
const END = new Date('2999-01-31T00:00Z');
const HOUR = 3_600_000;
const inHours = (hours) => expect.toSatisfy((end) => Math.abs(end - Date.now() - hours * HOUR) < HOUR / 2);

const byPerson = (w) => w.approve(NAME, { reason: 'first', expiresAt: END });
const BEFORE = {
  queued: (w) => w.observe(NAME),
  scanned: (w) => w.scan(NAME),
  approved: byPerson,
  flagged: (w) => byPerson(w).then(() => w.query('update manifests set flagged_at = now()')),
  rescinded: (w) => byPerson(w).then(() => w.rescind(NAME, { reason: 'wait' })),
  rejected: (w) => w.scan(NAME).then(() => w.reject(NAME, { reason: 'bad' })),
  'approved by a rule': (w) => w.approve(NAME, { rule: 'auto', reason: 'the rule', expiresAt: END }),
  'approved by break-glass': async (w) => w.give('break-glass', NAME, await w.scan(NAME), { reason: 'outage' }),
};

async function plan(w, { expires, ...terms } = {}) {
  const { name, current } = await w.find(NAME);
  return planApproval(w.review, {
    image: name,
    root: current.digest,
    shown: current.platforms,
    terms: { reason: null, breakGlass: false, cache: null, expiry: expires ? parseExpiry(expires) : null, ...terms },
  });
}

async function start(state, content = amd64()) {
  const w = await startReview();
  w.push(NAME, content);
  await BEFORE[state](w);
  return w;
}

const GLASS = { breakGlass: true, reason: 'fire' };

test.each([
  ['scanned', {}, { reason: null, expiresAt: null }],
  ['scanned', { reason: ' why ', expires: '2d' }, { reason: 'why', expiresAt: inHours(48) }],
  ['approved', {}, 'unchanged'],
  ['approved', { reason: 'first', expires: '2999-01-31' }, 'unchanged'],
  ['approved', { reason: 'second' }, { reason: 'second', expiresAt: END }],
  ['approved', { expires: 'never' }, { reason: 'first', expiresAt: null }],
  ['approved', { reason: ' ', expires: '1h' }, { reason: 'first', expiresAt: inHours(1) }],
  ['flagged', {}, { reason: 'first', expiresAt: END, flaggedAt: null }],
  ['rescinded', {}, { reason: null, expiresAt: null, withheld: false }],
  ['approved by a rule', {}, { reason: null, expiresAt: null, policyRule: null }],
  ['approved by break-glass', {}, { reason: null, expiresAt: null, breakGlass: false }],
  ['queued', {}, /must be scanned/],
  ['rejected', {}, /was rejected by reviewer.*bad/],
  ['scanned', { expiry: { at: new Date(0) } }, /already past/],
  ['queued', GLASS, { ...GLASS, expiresAt: inHours(24) }],
  ['approved by break-glass', { ...GLASS, expires: '2h' }, { ...GLASS, expiresAt: inHours(2) }],
  ['approved', GLASS, 'unchanged'],
  ['approved by break-glass', { breakGlass: true }, /needs a reason/],
  ['scanned', { ...GLASS, expires: '25h' }, /24 hours at most/],
  ['scanned', { ...GLASS, expires: 'never' }, /24 hours at most/],
  ['rejected', GLASS, /was rejected/],
])('an image that is %s, approved with %j', async (state, terms, expected) => {
  const w = await start(state);
  const before = { platform: await w.platform(NAME), events: await w.events('approve') };
  const approving = plan(w, terms).then((planned) => grantApproval(w.review, planned));
  await (expected instanceof RegExp ? expect(approving).rejects.toThrow(expected) : approving);
  const after = { platform: await w.platform(NAME), events: await w.events('approve') };
  if (expected instanceof RegExp || expected === 'unchanged') return expect(after).toEqual(before);
  expect(after.platform).toMatchObject({ state: 'approved', ...expected });
  expect(after.events.slice(before.events.length)).toMatchObject([{ details: { reason: expected.reason } }]);
});

test('a renewal keeps what another person gave while the reviewer was reading', async () => {
  const w = await start('approved');
  const planned = await plan(w, { expires: 'never' });
  await grantApproval(w.review, await plan(w, { reason: 'meanwhile' }));
  await grantApproval(w.review, planned);
  expect(await w.platform(NAME)).toMatchObject({ reason: 'meanwhile', expiresAt: null });
});

test('a renewal does not clear a flag that came while the reviewer was reading', async () => {
  const w = await start('approved');
  const planned = await plan(w, { expires: 'never' });
  await w.query('update manifests set flagged_at = now()');
  await expect(grantApproval(w.review, planned)).rejects.toThrow(/was flagged while/);
});

test.each([
  ['CVE-1', 'scanned'],
  ['CVE-2', 'approved'],
])('when %s enters KEV while the reviewer reads of CVE-1, the image ends %s', async (id, state) => {
  const w = await start('queued');
  await w.scan(NAME, { report: reportOf(['CVE-1']) });
  const planned = await plan(w);
  await storeFeed(w.db, { name: 'kev', checksum: id, publishedAt: new Date(), entries: new Map([[id, new Date()]]) });
  await grantApproval(w.review, planned).catch(({ message }) => expect(message).toMatch(/known to be exploited/));
  expect((await w.platform(NAME)).state).toBe(state);
  await grantApproval(w.review, await plan(w));
  expect((await w.platform(NAME)).state).toBe('approved');
});

test('what VEX hid from the reviewer is not accepted when the statement goes while they read', async () => {
  const file = join(tempDir(), 'vex.json');
  const writeVex = (status) => {
    const statement = { vulnerability: { name: 'CVE-1' }, products: [{ '@id': 'pkg:oci/app' }], status };
    const document = { '@context': 'https://openvex.dev/ns/v0.2.0', author: 'us', timestamp: '2026-01-01T00:00:00Z' };
    writeFileSync(file, JSON.stringify({ ...document, statements: [statement] }));
  };
  writeVex('fixed');
  const w = await startReview({ settings: { vex: [file] } });
  w.push(NAME, amd64());
  await w.scan(NAME, { report: reportOf(['CVE-1']) });
  const planned = await plan(w);
  writeVex('under_investigation');
  await expect(grantApproval(w.review, planned)).rejects.toThrow('the VEX files changed');
  expect([(await w.platform(NAME)).state, await w.events('approve')]).toEqual(['scanned', []]);
});

test('no platform is approved if one changed after it was shown', async () => {
  const w = await start('scanned', buildIndex([amd64(), arm64()]));
  const planned = await plan(w);
  await w.reject(NAME, { platform: 'linux/arm64' });
  await expect(grantApproval(w.review, planned)).rejects.toThrow(/changed from scanned to rejected/);
  expect(await w.events('approve')).toEqual([]);
});

test('a copy can be added to an approval, once, and gives no new verdict', async () => {
  const w = await start('approved');
  const cache = parseCacheLocation('docker.io/kept', w.config.aliases);
  await grantApproval(w.review, await plan(w, { cache }));
  expect((await w.platform(NAME)).cacheRegistry).toContain('docker.io/kept/');
  expect(await w.events('approve')).toHaveLength(1);
  expect((await plan(w, { cache })).steps).toEqual([]);
});
