import { gzipSync } from 'node:zlib';
import { digestOf, parseNamePattern } from '@hermes/core';
import { loadFindings, loadReportBody, verifyLedger } from '@hermes/db';
import { buildIndex } from '@hermes/testkit';
import { describe, expect, it, vi } from 'vitest';
import { applyPolicy, exportVerdicts, importVerdicts, parseRenaming, rejectStub, verifyImage } from '../src/index.ts';
import { ACTOR, amd64, arm64, reportOf, startReview } from './setup.ts';
import { useTeam, withSeverity } from './team.ts';

// Voiding waits some seconds for its second look.
vi.mock('node:timers/promises', async (original) => {
  const timers = await original<typeof import('node:timers/promises')>();
  return { ...timers, setTimeout: (ms, ...rest) => timers.setTimeout(Math.min(ms, 100), ...rest) };
});

const startTeam = useTeam();
const DAY = 86_400_000;
const inDays = (days) => new Date(Date.now() + days * DAY);

/** Two installations, each with a registry of its own. Nothing is in the inner one. */
async function startBoth(rules = [], settings = {}) {
  const [outside, inside] = [await startReview(), await startTeam(rules, settings)];
  const exported = async (more) =>
    (await exportVerdicts(outside.db, { names: [], actor: ACTOR, maySee: () => true, ...more })).file;
  async function rehearse(file, { login = 'ann', rename = [], ...more } = {}) {
    const review = await inside.as(login);
    const request = {
      file,
      renamings: rename.map((text) => parseRenaming(text, new Map())),
      reason: null,
      mayTrust: true,
      ...more,
    };
    const shown = await importVerdicts(review, { ...request, plan: null });
    return { ...shown, confirm: () => importVerdicts(review, { ...request, plan: shown.plan }) };
  }
  /** Imports, and gives each verdict's action. */
  const carry = async (file, options) =>
    (await (await rehearse(file ?? (await exported()), options)).confirm()).verdicts.map(({ action }) => action);
  const approve = async (text, content, more) => {
    outside.push(text, content);
    await outside.approve(text, more);
  };
  /** An import makes nothing public, so the gateway's "private" means approved. */
  const isServed = async (text) => (await inside.served(text)) === 'private';
  return { outside, inside, exported, rehearse, carry, approve, isServed };
}

it('carries approvals, reports, expiries and pins to a registry of another name, which has nothing yet', async () => {
  const { outside, inside, exported, rehearse, carry, approve, isServed } = await startBoth();
  const [report, expiresAt] = [reportOf(['CVE-1']), inDays(9)];
  const index = buildIndex([amd64(), arm64()]);
  await approve('team/app:1', index, { platform: 'linux/amd64', report, reason: 'fine', expiresAt });
  const file = await exported();
  const rename = ['origin.test=docker.io/mirror', 'origin.test/team=origin.test/inner'];

  const shown = await rehearse(file, { rename });
  expect(shown).toMatchObject({
    changes: true,
    trusts: [],
    pins: [{ repository: 'inner/app', tag: '1' }],
    verdicts: [{ action: 'approve', expiresAt }],
  });
  expect(await inside.usedTables()).toEqual([]);
  await shown.confirm();
  expect(await isServed('inner/app:1')).toBe(true);
  expect(await isServed(`inner/app@${arm64().digest}`)).toBe(false);
  const platform = await inside.platform('inner/app:1');
  expect(platform).toMatchObject({
    decidedBy: 'ann',
    reason: 'fine',
    expiresAt,
    platform: { arch: 'amd64' },
    flaggedAt: null,
  });
  expect(await loadReportBody(inside.db, platform.verdictReportId)).toEqual(report.body);
  expect(await loadFindings(inside.db, platform.reportId)).toEqual(
    await loadFindings(outside.db, (await outside.platform('team/app:1')).reportId),
  );
  expect(await inside.events('approve')).toMatchObject([
    { details: { imported: { file: digestOf(file), decided_by: 'reviewer' } } },
  ]);
  expect(await inside.events('import')).toMatchObject([{ actor: 'ann', details: { verdicts: { approve: 1 } } }]);
  expect((await verifyLedger(inside.db, null)).problems).toEqual([]);

  expect(await rehearse(file, { rename })).toMatchObject({ changes: false });
  expect(await carry(file, { rename })).toEqual(['unchanged']);
  expect(inside.registry.requests).toEqual([]);
});

it('voids an image only once it has arrived', async () => {
  const { inside, carry, approve } = await startBoth([], { server: { tag_check_interval: '1s' } });
  await approve('app:1', amd64());
  await carry();
  inside.push('app:other', amd64(2));
  await inside.observe('app:other');
  const verify = async () => {
    await inside.query(`update manifests set verified_at = '2000-01-01'; update images set public = true`);
    return verifyImage(inside.review, amd64().digest);
  };
  expect(await verify()).toEqual([]);
  inside.push('app:1', amd64());
  await verify();
  inside.registry.deleteManifest('app', amd64().digest);
  expect(await verify()).toEqual([amd64().digest]);
});

describe('withdrawals', () => {
  it.each(['reject', 'rescind'])('are carried, and an older file does not undo one: %s', async (action) => {
    const { outside, exported, carry, approve, isServed } = await startBoth();
    await approve('app:1', amd64());
    const older = await exported();
    await carry(older);
    await outside[action]('app:1', { reason: 'backdoor' });
    expect(await carry()).toEqual([action]);
    expect([await carry(older), await carry(), await isServed('app:1')]).toEqual([['unchanged'], ['unchanged'], false]);
  });

  it('bar an older file and policy, even if they found no approval to end', async () => {
    const policy = [{ name: 'all', match: '*', action: 'approve' }];
    const { outside, inside, exported, rehearse, carry, approve } = await startBoth([], { policy });
    for (const seed of [1, 2, 3]) await approve(`app:${seed}`, amd64(seed));
    const older = await exported();
    await outside.rescind('app:1');
    await outside.approve('app:2', { expiresAt: inDays(1) });
    await outside.query('update manifests set expires_at = now() where expires_at is not null');
    await outside.reject('app:3');
    // The rejection cannot be stored under a registry that is not allowed.
    const [newer, rename] = [await exported(), ['origin.test=other.test']];
    expect(await rehearse(newer, { rename })).toMatchObject({ changes: true });
    expect((await carry(newer, { rename })).sort()).toEqual(['refused', 'unchanged', 'unchanged']);
    expect(await rehearse(newer, { rename })).toMatchObject({ changes: false });
    expect([await carry(older), await inside.usedTables()]).toEqual([Array(3).fill('unchanged'), ['events']]);

    const byPolicy = async (text) => {
      await inside.scanAs('hermes_scanner', text);
      const { digest, reportId } = await inside.platform(text);
      await applyPolicy(inside.logins.hermes_scanner.db, inside.config, digest, { currentReport: reportId });
      return (await inside.platform(text)).state;
    };
    for (const seed of [1, 2]) inside.push(`app:${seed}`, amd64(seed));
    expect([await byPolicy('app:1'), await byPolicy('app:2')]).toEqual(['scanned', 'approved']);
    await outside.approve('app:1');
    expect(await carry()).toContain('approve');
  });

  it('outlast an approval here that has ended, and break-glass', async () => {
    const { outside, inside, exported, carry, approve } = await startBoth();
    for (const seed of [1, 2]) await approve(`app:${seed}`, amd64(seed));
    const older = await exported();
    await carry(older);
    await inside.rescind('app:2');
    await inside.give('break-glass', 'app:2', [await inside.platform('app:2')], { reason: 'fire' });
    for (const seed of [1, 2]) await outside.rescind(`app:${seed}`);
    expect(await carry()).toEqual(['rescind', 'rescind']);
    await inside.give('approve', 'app:1', [await inside.platform('app:1')], { expiresAt: inDays(1) });
    await inside.query(`update manifests set expires_at = now() where state = 'approved'`);
    await outside.approve('app:2');
    expect(await carry(older)).toEqual(['unchanged', 'unchanged']);
    expect(await carry()).toEqual(['unchanged', 'refused']);
  });

  it('include an approval that ran out on the way, or that break-glass or a failed scan has covered up', async () => {
    const { outside, exported, carry, approve } = await startBoth();
    for (const seed of [1, 2, 3]) await approve(`app:${seed}`, amd64(seed));
    await carry();
    for (const seed of [1, 2, 3]) await outside.approve(`app:${seed}`, { expiresAt: inDays(0.1) });
    await outside.give('break-glass', 'app:2', [await outside.platform('app:2')], { reason: 'fire' });
    await outside.query(`set local session_replication_role = replica;
      update manifests set state = 'errored', expires_at = now() where digest = '${amd64(3).digest}'`);
    const json = JSON.parse(await exported());
    const late = json.verdicts.find(({ state }) => state === 'approved');
    late.expires_at = late.decided_at;
    expect(await carry(Buffer.from(JSON.stringify(json)))).toEqual(Array(3).fill('rescind'));
  });

  it('are not shut out by a wrong clock, nor dropped unseen for a registry that is not allowed', async () => {
    const { outside, exported, carry, approve } = await startBoth();
    await approve('app:1', amd64());
    const json = JSON.parse(await exported());
    json.verdicts[0].decided_at = inDays(2);
    expect([await carry(Buffer.from(JSON.stringify(json))), await carry()]).toEqual([['refused'], ['approve']]);
    await outside.rescind('app:1');
    await rejectStub(outside.db, outside.nameOf('app:never'), ACTOR, 'no');
    expect(await carry(null, { rename: ['origin.test=other.test'] })).toEqual(['rescind', 'refused']);
  });

  it('follow a tag that was exported before it moved', async () => {
    const { outside, exported, carry, approve } = await startBoth();
    const byTag = () => exported({ names: [outside.nameOf('app:1')] });
    await approve('app:1', buildIndex([amd64(1), arm64(1)]));
    await carry(await byTag());
    await approve('app:1', buildIndex([amd64(2), arm64(2)]));
    await outside.rescind(`app@${amd64(1).digest}`);
    expect(await carry(await byTag())).toEqual(['rescind', 'approve', 'approve']);
  });

  it('give way to a later approval there, but a rejection does not', async () => {
    const { outside, exported, carry, approve, isServed } = await startBoth();
    await approve('app:1', amd64());
    await carry();
    await outside.rescind('app:1');
    const rescinded = await exported();
    await carry(rescinded);
    await outside.approve('app:1');
    expect([await carry(), await carry(rescinded), await isServed('app:1')]).toEqual([
      ['approve'],
      ['unchanged'],
      true,
    ]);
    await outside.reject('app:1');
    await carry();
    await outside.scan('app:1', { force: true });
    await outside.approve('app:1');
    expect([await carry(), await isServed('app:1')]).toEqual([['refused'], false]);
  });

  it('that were given here stand', async () => {
    const { inside, carry, approve, isServed } = await startBoth();
    for (const seed of [1, 2, 3, 4]) await approve(`app:${seed}`, amd64(seed));
    for (const seed of [1, 2]) inside.push(`app:${seed}`, amd64(seed));
    await inside.observe('app:1');
    await inside.reject('app:1');
    await inside.approve('app:2');
    await inside.rescind('app:2');
    await rejectStub(inside.db, inside.nameOf('app:3'), ACTOR, null);
    await rejectStub(inside.db, inside.nameOf(`app@${amd64(4).digest}`), ACTOR, null);
    expect(await carry()).toEqual(Array(4).fill('refused'));
    for (const seed of [1, 2, 3, 4]) expect(await isServed(`app@${amd64(seed).digest}`)).toBe(false);
  });

  it('reach what was never here, and are not given again after a review here', async () => {
    const { outside, inside, carry, isServed } = await startBoth();
    outside.push('app:1', amd64());
    await outside.scan('app:1');
    await outside.reject('app:1');
    await rejectStub(outside.db, outside.nameOf('app:never'), ACTOR, 'no');
    expect(await carry()).toEqual(['reject', 'reject']);
    inside.push('copy:1', amd64());
    await inside.observe('copy:1');
    expect([await inside.served('copy:1'), await inside.served('app:never')]).toEqual(['rejected', 'rejected']);
    await inside.scan('copy:1', { force: true });
    await inside.approve('copy:1');
    expect([await carry(), await isServed(`app@${amd64().digest}`)]).toEqual([['unchanged', 'unchanged'], true]);
  });

  it('include an approval that was cut short, unless the one here is its own', async () => {
    const { outside, inside, carry, approve, isServed } = await startBoth();
    await approve('app:1', amd64(1));
    await approve('app:2', amd64(2));
    inside.push('app:2', amd64(2));
    await inside.approve('app:2');
    await carry();
    await outside.query('update manifests set expires_at = now()');
    expect((await carry()).sort()).toEqual(['rescind', 'unchanged']);
    expect([await isServed('app:1'), await inside.served('app:2')]).toEqual([false, amd64(2).digest]);
  });
});

it('renews an imported approval, and leaves a pin to the registry', async () => {
  const { outside, inside, carry, approve } = await startBoth();
  await approve('app:1', amd64(1), { expiresAt: inDays(1) });
  await carry();
  const expiresAt = inDays(5);
  await outside.approve('app:1', { expiresAt, report: reportOf(['CVE-2']) });
  await approve('app:1', amd64(2));
  expect(await carry()).toEqual(['approve', 'approve']);
  const platform = await inside.platform('app:1');
  expect(platform).toMatchObject({ digest: amd64(1).digest, expiresAt });
  expect(await loadFindings(inside.db, platform.reportId)).toMatchObject([{ id: 'CVE-2' }]);
  inside.push('app:1', amd64(2));
  expect((await inside.observe('app:1')).current.digest).toBe(amd64(2).digest);
});

it('accepts no finding that the reviewer there had not', async () => {
  const { outside, inside, carry, approve } = await startBoth();
  await approve('app:1', amd64(1));
  await outside.scan('app:1', { report: reportOf(['CVE-1']) });
  await approve('app:2', amd64(2));
  await inside.arrive('app:2', amd64(2), reportOf(['CVE-2']));
  await carry();
  expect((await inside.events('new_findings')).map(({ details }) => details.findings[0].id).sort()).toEqual([
    'CVE-1',
    'CVE-2',
  ]);
});

describe('the approval rules', () => {
  it('need each reviewer to import the file, whatever its report shows', async () => {
    const two = {
      name: 'two',
      match: 'origin.test/prod/*',
      reviewers: 2,
      max_expiry: '2d',
      when: { min_severity: 'critical' },
    };
    const { inside, rehearse, exported, carry, approve, isServed } = await startBoth([two]);
    await approve('prod/app:1', amd64(), { report: withSeverity('LOW') });
    const file = await exported();
    expect(await carry(file, { login: 'hermes_console' })).toEqual(['refused']);
    expect([await carry(file), await isServed('prod/app:1')]).toEqual([['vote'], false]);
    expect(await rehearse(file)).toMatchObject({ changes: false, verdicts: [{ action: 'vote' }] });
    expect([await carry(file, { login: 'bob' }), await isServed('prod/app:1')]).toEqual([['approve'], true]);
    expect((await inside.platform('prod/app:1')).expiresAt < inDays(2)).toBe(true);
  });

  it('count no vote on a file that a newer one has overtaken', async () => {
    const { outside, inside, exported, carry, approve } = await startBoth([{ name: 'two', match: '*', reviewers: 2 }]);
    await approve('app:1', amd64());
    const older = await exported();
    await carry(older);
    await outside.give('approve', 'app:1', [await outside.platform('app:1')], { expiresAt: inDays(1) });
    expect([await carry(), await carry(older, { login: 'bob' })]).toEqual([['vote'], ['unchanged']]);
    await outside.rescind('app:1');
    await carry();
    expect(await inside.query('select from votes')).toEqual([]);
  });

  it('hold back a second name for what is approved here, and may ask for a reason', async () => {
    const { inside, carry, approve } = await startBoth([{ name: 'why', match: 'origin.test/prod/*', reason: true }]);
    await approve('app:1', amd64());
    await carry();
    const rename = ['origin.test=origin.test/prod'];
    expect([await carry(null, { rename }), await inside.served('prod/app:1')]).toEqual([['refused'], 'scanned']);
    expect([await carry(null, { rename, reason: 'ticket 7' }), await inside.served('prod/app:1')]).toEqual([
      ['approve'],
      'private',
    ]);
  });
});

it('exports what is named and visible, without break-glass or what an index only lists', async () => {
  const { outside, exported, approve } = await startBoth();
  await approve('team/app:1', amd64(1));
  await approve('secret/app:1', amd64(2));
  outside.push('team/fire:1', amd64(3));
  await outside.give('break-glass', 'team/fire:1', (await outside.observe('team/fire:1')).current.platforms, {
    reason: 'fire',
  });
  outside.push('team/thief:1', buildIndex([arm64(), amd64(2)]));
  outside.registry.deleteManifest('team/thief', amd64(2).digest);
  await outside.observe('team/thief:1');
  for (const selection of [
    { patterns: [parseNamePattern('team/*', new Map())] },
    { maySee: ({ repository }) => repository.startsWith('team/') },
  ]) {
    const text = String(await exported(selection));
    expect(JSON.parse(text).verdicts.map(({ digest }) => digest)).toEqual([amd64(1).digest]);
    expect(text).not.toContain(amd64(2).bytes.toString('base64'));
  }
  await expect(exported({ limit: 1000 })).rejects.toThrow('name some of the images');
});

it('takes a registry that is not listed only from someone who could dial it', async () => {
  const { exported, rehearse, approve } = await startBoth([], { allow_unlisted_registries: true });
  await approve('app:1', amd64());
  const [file, rename] = [await exported(), ['origin.test=inner.test']];
  expect(await rehearse(file, { rename })).toMatchObject({ trusts: ['inner.test'] });
  expect(await rehearse(file, { rename, mayTrust: false })).toMatchObject({
    changes: false,
    trusts: [],
    verdicts: [{ action: 'refused' }],
  });
  await expect(rehearse(file, { rename: ['origin.tset=inner.test'] })).rejects.toThrow(
    'its registries are: origin.test',
  );
});

it('imports nothing if things changed after it was shown', async () => {
  const { inside, exported, rehearse, approve, isServed } = await startBoth();
  for (const seed of [1, 2]) await approve(`app:${seed}`, amd64(seed));
  const shown = await rehearse(await exported());
  await inside.arrive('app:2', amd64(2), reportOf(['CVE-1']));
  await expect(shown.confirm()).rejects.toThrow('changed while you were deciding');
  expect(await isServed('app:1')).toBe(false);
});

it('refuses a damaged file, and changes nothing', async () => {
  const { inside, exported, carry, approve } = await startBoth();
  await approve('app:0', amd64(5));
  await approve('app:1', buildIndex([amd64(), arm64()]));
  const file = await exported();
  const packed = (bytes) => ({ digest: digestOf(bytes), body: bytes.toString('base64') });
  const indexIn = ({ manifests }) => manifests.find(({ entries }) => entries.length > 1);
  const damages = [
    ['not know', (json) => Object.assign(json, { version: 2 })],
    [
      'manifests[1] does not match its digest',
      (json) => Object.assign(json.manifests[1], { body: json.manifests[0].body }),
    ],
    ['report.json does not match its digest', (json) => Object.assign(json.verdicts[2].report.json, { body: 'AAAA' })],
    ['report.json is wrong', (json) => Object.assign(json.verdicts[2].report, { json: packed(gzipSync('{}')) })],
    ['cannot be unpacked', (json) => Object.assign(json.verdicts[2].report, { table: packed(Buffer.from('x')) })],
    ['verdicts[2].expires_at', (json) => delete json.verdicts[2].expires_at],
    ['with no report', (json) => Object.assign(json.verdicts[2], { report: null })],
    ['repeats', (json) => json.verdicts.push(json.verdicts[0])],
    ['that the file lacks', (json) => Object.assign(json.verdicts[0], { digest: indexIn(json).digest })],
    ['repositories[0].name', (json) => Object.assign(json.repositories[0], { name: 'origin.test/../x' })],
    ['pins[0].tag', (json) => Object.assign(json.repositories[0].pins[0], { tag: '\u001b[2J' })],
    ['are not those of its body', (json) => indexIn(json).entries.pop()],
    ['are not those of its body', (json) => Object.assign(indexIn(json).entries[0].platform, { arch: 's390x' })],
  ];
  for (const [fault, damage] of damages) {
    const json = JSON.parse(file);
    damage(json);
    await expect(carry(Buffer.from(JSON.stringify(json)))).rejects.toThrow(fault);
  }
  for (const bytes of [file.subarray(0, -20), Buffer.from('null'), Buffer.alloc(0)]) {
    await expect(carry(bytes)).rejects.toThrow('not a file from "hermes export"');
  }
  expect(await inside.usedTables()).toEqual([]);
});
