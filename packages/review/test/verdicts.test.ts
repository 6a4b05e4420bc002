import { expireApprovals, verifyLedger } from '@hermes/db';
import { buildIndex, waitFor } from '@hermes/testkit';
import { expect, test } from 'vitest';
import { BREAK_GLASS_LIMIT, needsScan, StaleVerdictError } from '../src/index.ts';
import { amd64, arm64, startReview } from './setup.ts';

async function withImage(content = amd64()) {
  const w = await startReview();
  w.push('app:1', content);
  await w.observe('app:1');
  return w;
}

test('a verdict and a report belong to the digest, wherever hermes has seen it', async () => {
  const w = await withImage();
  for (const name of ['copy:2', 'unseen:3']) w.push(name, amd64());
  await w.approve('copy:2');
  expect(await w.platform('app:1')).toEqual(await w.platform('copy:2'));
  expect([await w.served('app:1'), await w.served(`unseen@${amd64().digest}`)]).toEqual([amd64().digest, 'unknown']);
  await w.rescind('app:1');
  expect(await w.served('copy:2')).toBe('rescinded');
});

test('a verdict is on record with who, what and why, and does not commit without that', async () => {
  const w = await withImage();
  await w.approve('app:1', { reason: ' it is\0 fine ' });
  const { reportId: report, digest, reason } = await w.platform('app:1');
  expect(reason).toMatch(/^it is.? fine$/);
  expect(await w.events('approve')).toMatchObject([
    { actor: 'reviewer', details: { repository: 'app', tag: '1', digest, from: 'scanned', reason, report } },
  ]);
  await w.breakTable('events');
  await expect(w.rescind('app:1')).rejects.toThrow(/broken/);
  expect(await w.served('app:1')).toBe(digest);
});

test('what a state does not allow is refused, with the way forward', async () => {
  const w = await withImage();
  const approve = async () => w.give('approve', 'app:1', [await w.platform('app:1')]);
  await expect(approve()).rejects.toThrow(/is queued, and must be scanned/);
  await expect(w.rescind('app:1')).rejects.toThrow(/only an approved image/);
  await w.reject('app:1', { reason: 'a back\u001b[2Jdoor' });
  await expect(w.reject('app:1')).rejects.toThrow(/already rejected/);
  const { message } = await approve().catch((error) => error);
  expect(message).toMatch(/rejected by reviewer on \d{4}-.*a back.*door.*hermes scan --force origin.test\/app/);
  expect(message).not.toContain('\u001b');
});

test.each([
  [/changed from scanned to rejected/, (w) => w.reject('app:1', { platform: 'linux/arm64' })],
  [/was scanned again/, (w) => w.scan('app:1', { platform: 'linux/arm64' })],
])('an approval fails for all its platforms if one %s', async (message, meanwhile) => {
  const w = await withImage(buildIndex([amd64(), arm64()]));
  const shown = await w.scan('app:1');
  await meanwhile(w);
  const error = await w.give('approve', 'app:1', shown).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(StaleVerdictError);
  expect(error.message).toMatch(message);
  expect([await w.served(`app@${amd64().digest}`), await w.events('approve')]).toEqual(['scanned', []]);
});

test('an approval is for the digest that was shown, although the tag has moved', async () => {
  const w = await withImage();
  const shown = await w.scan('app:1');
  w.push('app:1', amd64(2));
  await w.scan('app:1');
  await w.give('approve', 'app:1', shown);
  expect([await w.served('app:1'), await w.served(`app@${amd64().digest}`)]).toEqual(['scanned', amd64().digest]);
});

test.each(['reject', 'rescind'])("a person's %s keeps policy off until a person approves", async (action) => {
  const w = await withImage();
  await w.approve('app:1');
  await w[action]('app:1');
  await w.scan('app:1', { force: true });
  await expect(w.approve('app:1', { rule: 'auto' })).rejects.toThrow(/only a person may approve/);
  await w.reject('app:1', { rule: 'auto' });
  expect(await w.scan('app:1', { force: true })).toMatchObject([{ state: 'scanned', withheld: true }]);
  await w.approve('app:1');
  expect((await w.platform('app:1')).withheld).toBe(false);
});

test('break-glass needs a reason, lasts a day at most, and is followed by a scan', async () => {
  const w = await withImage();
  const breakGlass = async (more) =>
    w.give('break-glass', 'app:1', [await w.platform('app:1')], { reason: 'outage', ...more });
  await expect(breakGlass({ reason: ' ' })).rejects.toThrow(/needs a reason/);
  await expect(breakGlass({ expiresAt: new Date(Date.now() + BREAK_GLASS_LIMIT + 60_000) })).rejects.toThrow(
    /24 hours/,
  );
  await expect(breakGlass({ expiresAt: new Date(Date.now() - 1) })).rejects.toThrow(/already past/);
  await breakGlass();
  const platform = await w.platform('app:1');
  expect([await w.served('app:1'), platform.breakGlass, needsScan(platform)]).toEqual([amd64().digest, true, true]);
  expect(platform.expiresAt - platform.decidedAt).toBeLessThanOrEqual(BREAK_GLASS_LIMIT);
  await expect(w.give('approve', 'app:1', [platform])).rejects.toThrow(/must be scanned/);

  await w.approve('app:1');
  expect(await w.platform('app:1')).toMatchObject({ breakGlass: false, expiresAt: null });
  await expect(breakGlass()).rejects.toThrow(/would shorten/);
  await w.reject('app:1');
  await expect(breakGlass()).rejects.toThrow(/was rejected by/);
});

const inAnHour = () => new Date(Date.now() + 3_600_000);

test.each([
  ['scanned', () => {}],
  ['rescinded', (w) => w.approve('app:1').then(() => w.rescind('app:1'))],
  ['approved for another hour', (w) => w.approve('app:1', { expiresAt: inAnHour() })],
  [
    'approved by break-glass',
    async (w) => w.give('break-glass', 'app:1', [await w.platform('app:1')], { reason: 'x', expiresAt: inAnHour() }),
  ],
])('break-glass gives a day to an image that is %s, and keeps its report', async (_, prepare) => {
  const w = await withImage();
  await w.scan('app:1');
  await prepare(w);
  const before = await w.platform('app:1');
  await w.give('break-glass', 'app:1', [before], { reason: 'outage' });
  const after = await w.platform('app:1');
  const withheld = before.state === 'rescinded';
  expect(after).toMatchObject({ state: 'approved', breakGlass: true, reportId: before.reportId, withheld });
  expect(after.expiresAt - after.decidedAt).toBeGreaterThan(BREAK_GLASS_LIMIT - 60_000);
  expect((await verifyLedger(w.db)).problems).toEqual([]);
});

test('an approval ends before anything has written that down, which then happens once', async () => {
  const w = await withImage();
  await w.approve('app:1', { expiresAt: new Date(Date.now() + 3_600_000) });
  expect(await w.served('app:1')).toBe(amd64().digest);
  await w.query(`update manifests set expires_at = now() + interval '50 milliseconds'`);
  await waitFor(async () => (await w.served('app:1')) === 'rescinded');
  expect([await w.list(), await w.events('rescind')]).toMatchObject([[{ state: 'rescinded' }], []]);

  await Promise.all([expireApprovals(w.db), expireApprovals(w.db), w.scan('app:1')]);
  expect(await w.events('rescind')).toMatchObject([{ actor: 'hermes', details: { expired: true, repository: 'app' } }]);
  expect(await w.platform('app:1')).toMatchObject({ state: 'rescinded', withheld: false });
});

test('an approval that ends while a transaction waits for its turn is written down by it', async () => {
  const w = await withImage();
  await w.approve('app:1');
  await w.db.transaction().execute(async (tx) => {
    await w.query('update manifests set expires_at = clock_timestamp()');
    await expireApprovals(tx);
  });
  expect(await w.events('rescind')).toHaveLength(1);
});

test('a restored database never gives a served version a second meaning', async () => {
  const w = await withImage();
  const shown = await w.scan('app:1');
  const version = async () => (await w.query('select version from served_version'))[0].version;
  const backedUp = await version();
  await w.give('approve', 'app:1', shown);
  const lost = await version();
  await w.query('update served_version set version = $1', [backedUp]);
  await w.reject('app:1');
  expect(await version()).toBeGreaterThan(lost);
});
