import { claimUnresolved, linkApproved, loadDirectory, verifyLedger } from '@hermes/db';
import { attachmentTag, buildIndex, buildSignature, startRegistry } from '@hermes/testkit';
import { expect, onTestFinished, test } from 'vitest';
import {
  findOtherNames,
  formatOtherName,
  lookUpUnfetched,
  rejectStub,
  rejectUnfetched,
  StaleVerdictError,
  scopeOf,
} from '../src/index.ts';
import { ACTOR, amd64, arm64, startReview } from './setup.ts';

const [intel, arm] = [amd64(), arm64()];
const index = buildIndex([intel, arm]);
const BY_RULE = { rule: 'auto', actor: { source: 'scanner', name: 'policy:auto' } };
const digestsOf = (platforms) => platforms.map(({ digest }) => digest);

/** A write that the database's triggers would refuse, as its owner could make it. */
const tamper = (w, statement) =>
  w.query(`do $$ begin set local session_replication_role = replica; ${statement}; end $$`);

/** Each test must also leave a record that the audit accepts. */
async function start(options) {
  const w = await startReview(options);
  const reviewer = { database: w.database, config: w.config, actor: ACTOR };
  onTestFinished(async () => expect((await verifyLedger(w.db)).problems).toEqual([]));
  const lookUp = (text) => lookUpUnfetched(reviewer, w.nameOf(text));
  const commit = (found) => rejectUnfetched(reviewer, found, { reason: 'miner' });
  return {
    ...w,
    lookUp,
    commit,
    rejectNew: async (text) => commit(await lookUp(text)),
    rejectName: (text) => rejectStub(w.db, w.nameOf(text), ACTOR, 'miner'),
    async scope(text) {
      const { name, current } = await w.find(text);
      return scopeOf(reviewer, name, current.digest, current.platforms);
    },
    /** An index that lists `intel`, in a repository that does not have it. */
    pushJunk(text) {
      w.push(text, index);
      w.registry.deleteManifest(w.nameOf(text).repository, intel.digest);
    },
    async adopt(text, content) {
      w.push(text, content);
      await linkApproved(w.db, w.nameOf(text), {
        digest: content.digest,
        tag: w.nameOf(text).tag,
        readAnonymously: true,
      });
    },
  };
}

test('a new name is stored only with its rejection, which then holds under its other tag', async () => {
  const w = await start();
  for (const name of ['app:bad', 'app:latest']) w.push(name, index);
  const found = await w.lookUp('app:bad');
  expect([digestsOf(found.platforms), await w.usedTables()]).toEqual([[intel.digest, arm.digest], []]);
  await w.commit(found);
  await w.observe('app:latest');
  expect([await w.served('app:bad'), await w.served('app:latest')]).toEqual(['rejected', 'rejected']);
  expect((await w.list()).filter(({ stub }) => stub)).toEqual([]);
});

test("a rule's approval while the reviewer decides is overridden, and a person's is not", async () => {
  const w = await start();
  for (const [tag, image] of Object.entries({ a: intel, b: arm })) {
    for (const repository of ['new', 'prod']) w.push(`${repository}:${tag}`, image);
  }
  const [a, b] = [await w.lookUp('new:a'), await w.lookUp('new:b')];
  await w.approve('prod:a', BY_RULE);
  await w.approve('prod:b');
  expect((await w.commit(a)).otherNames.map(formatOtherName)).toEqual(['origin.test/prod:a']);
  await expect(w.commit(b)).rejects.toThrow(StaleVerdictError);
  expect([await w.served('prod:a'), await w.served('prod:b')]).toEqual(['rejected', arm.digest]);
  expect((await w.events('pin')).map(({ details }) => details.repository)).toEqual(['prod', 'prod']);
});

test('a name that resolves while the reviewer decides on its stub is rejected whole', async () => {
  const w = await start();
  const found = await w.lookUp('app:1');
  expect(found).toMatchObject({ digest: null, stubs: [w.nameOf('app:1')] });
  w.push('app:1', intel);
  await w.approve('app:1', BY_RULE);
  await w.commit(found);
  expect(await w.served('app:1')).toBe('rejected');
});

test('an image that cannot be fetched whole is rejected by its digests, wherever they turn up', async () => {
  const w = await start();
  w.push('app:held', intel);
  await w.approve('app:held');
  w.push('app:bad', index);
  w.registry.deleteBlob('app', arm.config.digest);
  const { found, otherNames } = await w.rejectNew('app:bad');
  expect([found.digest, otherNames.map(formatOtherName)]).toEqual([index.digest, ['origin.test/app:held']]);
  w.push('mirror:arm', arm);
  await w.observe('mirror:arm');
  for (const name of ['app:bad', 'app:held', 'mirror:arm']) expect(await w.served(name)).toBe('rejected');
  expect((await verifyLedger(w.db)).problems).toEqual([]);
  w.push('app:bad', index);
  expect((await w.observe('app:bad')).tag.stubState).toBeNull();
});

test('a signature is rejected by name, and does not become an image', async () => {
  const w = await start();
  const name = `app:${attachmentTag(intel, 'sig')}`;
  w.push(name, buildSignature(intel));
  await w.rejectNew(name);
  expect(await w.list()).toMatchObject([{ stub: true, state: 'rejected' }]);
});

test('rejecting neither dials nor trusts an unlisted host at a private address, unless the person typed it', async () => {
  const [w, stranger] = [await start({ settings: { allow_unlisted_registries: true } }), await startRegistry()];
  onTestFinished(() => stranger.stop());
  stranger.put('junk', '1', intel);
  await w.rejectNew(`${stranger.host}/junk:1`);
  expect(await w.served(`${stranger.host}/junk:1`)).toBe('rejected');
  expect([stranger.requests, [...(await loadDirectory(w.db)).trusted]]).toEqual([[], []]);

  stranger.put('junk', '2', intel);
  const reviewer = { ...w.review, database: w.database, named: new Set([stranger.host]) };
  await rejectUnfetched(reviewer, await lookUpUnfetched(reviewer, w.nameOf(`${stranger.host}/junk:2`)), {
    reason: null,
  });
  expect(await w.platform(`${stranger.host}/junk:2`)).toMatchObject({ digest: intel.digest, state: 'rejected' });
  expect([...(await loadDirectory(w.db)).trusted]).toEqual([]);
});

test.each([
  ["a person's later approval", ['stub', 'person'], intel.digest],
  ["a person's earlier approval", ['person', 'stub'], 'rejected'],
  ["a rule's later approval", ['stub', 'rule'], 'rejected'],
  ["a person's later approval that they rescinded", ['stub', 'person', 'rescind'], 'rescinded'],
])('a stub that resolves to %s', async (_, steps, served) => {
  const w = await start();
  for (const name of ['app:latest', 'prod:v2']) w.push(name, intel);
  const actions = {
    stub: () => w.rejectName('app:latest'),
    person: () => w.approve('prod:v2'),
    rule: () => w.approve('prod:v2', BY_RULE),
    rescind: () => w.rescind('prod:v2'),
  };
  for (const step of steps) await actions[step]();
  await w.observe('app:latest');
  expect([await w.served('prod:v2'), await w.served('app:latest')]).toEqual([served, served]);
  expect(await w.events('reopen')).toHaveLength(served === 'rejected' ? 0 : 1);
});

test('the audit still notices a rejected stub that was removed by hand', async () => {
  const w = await startReview();
  w.push('app:1', intel);
  await w.approve('app:1');
  await rejectStub(w.db, w.nameOf('app:bad'), ACTOR, null);
  await tamper(w, `update tags set stub_state = null, manifest = (select id from manifests) where name = 'bad'`);
  expect((await verifyLedger(w.db)).problems).toMatchObject([{ message: expect.stringContaining('is not rejected') }]);
});

test("a stranger's copy of an index without its platforms does not use up the stub for its digest", async () => {
  const w = await start();
  await w.rejectName(`app@${index.digest}`);
  w.pushJunk('junk:1');
  await w.observe('junk:1');
  w.push('app:1', index);
  expect((await w.observe('app:1')).current.platforms).toMatchObject([{ state: 'rejected' }, { state: 'rejected' }]);
});

test('rejected stubs are tried again, less often as they age, and at once when their repository answers', async () => {
  const w = await start();
  const claim = async () =>
    (await claimUnresolved(w.db, { stubs: false, grace: 10_000, interval: 300_000, most: 9 })).map(({ name }) => name);
  const age = (decided, swept) =>
    tamper(w, `update tags set decided_at = now() - interval '${decided}', swept_at = now() - interval '${swept}'`);
  const due = [w.nameOf('app:bad')];
  await w.rejectName('app:bad');
  expect([await claim(), await claim()]).toEqual([due, []]);
  await age('1 minute', '20 seconds');
  expect(await claim()).toEqual(due);
  await age('1 year', '61 minutes');
  expect(await claim()).toEqual(due);
  await age('1 year', '30 minutes');
  expect(await claim()).toEqual([]);
  w.push('app:latest', intel);
  await w.observe('app:latest');
  expect(await claim()).toEqual(due);
});

test.each([
  ['a new name', (w) => w.rejectNew('junk:1')],
  ['a stub for its digest', (w) => w.rejectName(`junk@${index.digest}`).then(() => w.observe('junk:1'))],
  [
    'a second stub',
    async (w) => {
      await w.rejectName('junk:2');
      await w.rejectNew('junk:1');
      w.pushJunk('junk:2');
      await w.observe('junk:2');
    },
  ],
  ['a stub', (w) => w.rejectName('junk:1').then(() => w.observe('junk:1'))],
])('the rejection of %s leaves out what its index only lists', async (_, reject) => {
  const w = await start();
  w.push('prod:1', intel);
  await w.approve('prod:1');
  w.pushJunk('junk:1');
  await reject(w);
  expect([await w.served('prod:1'), await w.served(`junk@${arm.digest}`)]).toEqual([intel.digest, 'rejected']);
});

test.each(['approve', 'break-glass'])('%s refuses a platform that the repository only lists', async (action) => {
  const w = await start();
  w.push('stranger:1', intel);
  const shown = await w.scan('stranger:1');
  w.pushJunk('trusted:1');
  await w.observe('trusted:1');
  await expect(w.give(action, 'trusted:1', shown, { reason: 'x' })).rejects.toThrow(/has not seen/);
});

test('the registry is asked about a platform that was not pulled there, and silence withdraws it', async () => {
  const w = await start();
  w.push('staging:1', index);
  await w.approve('staging:1');
  await w.adopt('prod:1', index);
  w.pushJunk('junk:1');
  await w.observe('junk:1');
  const both = [{ digest: intel.digest }, { digest: arm.digest }];
  expect(await w.scope('prod:1')).toMatchObject({ platforms: both, leftOut: [], unconfirmed: [] });
  expect(await w.scope('junk:1')).toMatchObject({ platforms: [both[1]], leftOut: [both[0]], unconfirmed: [] });
  w.registry.quirks.html403 = true;
  expect(await w.scope('prod:1')).toMatchObject({ platforms: both, unconfirmed: both, cause: expect.any(String) });
  expect(await w.scope('staging:1')).toMatchObject({ platforms: both, unconfirmed: [], cause: null });
});

test('a 404 from a private repository that hermes cannot read leaves nothing out', async () => {
  const w = await start();
  w.push('staging:1', index);
  await w.approve('staging:1');
  await linkApproved(w.db, w.nameOf('hidden'), { digest: index.digest, tag: '1', readAnonymously: false });
  expect(await w.scope('hidden:1')).toMatchObject({ leftOut: [], unconfirmed: [{}, {}] });
});

test('other names are found through tags, digests and indexes, those with an approval first', async () => {
  const w = await start();
  w.push('prod:1', index);
  await w.approve('prod:1');
  await w.adopt('prod:stable', index);
  await w.adopt('copy:1', index);
  await w.adopt(`bare@${intel.digest}`, intel);
  w.push('staging:1', intel);
  const { name, current } = await w.observe('staging:1');
  expect((await findOtherNames(w.db, name, intel.digest, current.platforms)).map(formatOtherName)).toEqual(
    ['prod:1', 'prod:stable', `bare@${intel.digest}`, 'copy:1'].map((each) => `origin.test/${each}`),
  );
});
