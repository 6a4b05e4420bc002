import { loadTag, reportWorker, storeFeed } from '@hermes/db';
import { createDatabase } from '@hermes/testkit/vitest';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { type Client, pageOf, signedIn } from './support/client.ts';
import { report, vulnerabilities } from './support/reports.ts';
import { image, index } from './support/sample.ts';
import { named, startWorld, type World } from './support/world.ts';

let world: World;
let client: Client;
beforeAll(async () => {
  world = await startWorld(await createDatabase(), { cache_url: 'cache.example/kept' });
  client = await signedIn(world.site);
});
afterAll(() => world.stop());

async function scanned(path, manifest = image(path)) {
  const name = `registry.example/${path}:1`;
  await world.add(name, manifest);
  for (const each of manifest.children ?? [manifest]) await world.scan(name, each, report(vulnerabilities(3)));
  return { name, manifest, page: await client.get(pageOf(name)) };
}

const states = async (name) => (await world.platformsOf(name)).map(({ state }) => state);
const otherBox = (page) => ({ shown: /type="checkbox" name="shown" value="([^"]+)"/.exec(page.html)[1] });

it('approves with a reason, an expiry and a copy in the cache', async () => {
  const { name, manifest, page } = await scanned('cached');
  const after = await client.press(page, 'Approve', {
    reason: 'one\r\ntwo',
    expires: 'date',
    date: '2999-01-31',
    cache: 'on',
  });
  expect(after.text).toContain('Approved.');
  expect((await client.get(after.url)).text).not.toContain('Approved.');
  const expected = { state: 'approved', reason: 'one\ntwo', expiresAt: new Date('2999-01-31T00:00:00Z') };
  expect(await world.platformsOf(name)).toMatchObject([expected]);
  expect(world.registry.manifest('kept/registry.example/cached', manifest.digest)).toBeTruthy();
});

it('does not approve from a page that is older than an entry in KEV', async () => {
  const { name, page } = await scanned('exploited');
  const entries = new Map([[vulnerabilities(3)[0].VulnerabilityID, new Date()]]);
  await storeFeed(world.db, { name: 'kev', checksum: 'new', publishedAt: new Date(), entries });
  const refused = await client.press(page, 'Approve');
  expect(await states(name)).toEqual(['scanned']);
  expect(refused.text).toContain('catalogue of those changed');
  await client.press(refused, 'Approve');
  expect(await states(name)).toEqual(['approved']);
});

it('keeps the reason and the expiry through a renewal that names neither', async () => {
  const { name, page } = await scanned('renewed');
  const expiresAt = new Date('2999-01-31T00:00:00Z');
  const approved = await client.press(page, 'Approve', { reason: 'ticket 7', expires: 'date', date: '2999-01-31' });
  expect(approved.text).toContain('As it is: 2999-01-31 00:00 UTC');
  expect((await client.press(approved, 'Renew')).text).toContain('Nothing changed');
  expect(await world.platformsOf(name)).toMatchObject([{ reason: 'ticket 7', expiresAt }]);
  await client.press(approved, 'Renew', { expires: 'never' });
  expect(await world.platformsOf(name)).toMatchObject([{ reason: 'ticket 7', expiresAt: null }]);
});

it('approves nothing when the copy fails', async () => {
  const { name, page } = await scanned('uncopied');
  const restore = world.registry.intercept(({ method }) => (method === 'POST' ? { status: 403 } : undefined));
  const after = await client.press(page, 'Approve', { cache: 'on' });
  restore();
  expect(after.text).toContain('copy to cache.example/kept/registry.example/uncopied failed');
  expect(await states(name)).toEqual(['errored']);
});

it.each([
  ['rescinded', 'changed from scanned to rescinded'],
  ['rescanned', 'was scanned again'],
])('refuses a verdict on an image that was %s meanwhile, and keeps what was typed', async (change, why) => {
  const { name, manifest, page } = await scanned(change);
  if (change === 'rescanned') await world.scan(name, manifest, report(vulnerabilities(9)));
  else for (const action of ['approve', 'rescind']) await world.decide(action, name, manifest);
  const after = await client.press(page, 'Approve', { reason: 'a long thought' });
  expect(after).toMatchObject({ status: 409, text: expect.stringContaining(why) });
  expect(after.html).toContain('>a long thought</textarea>');
  expect(await world.stateOf(manifest)).not.toBe('approved');
});

it('approves the digest that was shown, not the one that its tag has moved to', async () => {
  const { name, manifest, page } = await scanned('moving');
  await scanned('moving', image('moved'));
  const after = await client.press(page, 'Approve');
  expect([await world.stateOf(manifest), ...(await states(name))]).toEqual(['approved', 'scanned']);
  expect(after.html).toContain(`<code class="digest">${manifest.digest}`);
});

it.each([
  [{ expires: 'date' }, 'Choose the date'],
  [{ expires: 'date', date: '2999-02-30' }, 'is not an expiry'],
  [{ expires: 'date', date: '2001-01-01' }, 'already past'],
  [{ expires: '999999999w' }, 'is not an expiry'],
  [{ reason: 'x'.repeat(2001), cache: 'on' }, '2000 characters at most'],
  [{ shown: 'anything' }, 'does not say what was on the screen'],
])('explains a form that is wrong (%#)', async (fields, why) => {
  const { name, page } = await scanned('wrong');
  expect(await client.press(page, 'Approve', fields)).toMatchObject({
    status: 400,
    text: expect.stringContaining(why),
  });
  expect(await world.platformsOf(name)).toMatchObject([{ state: 'scanned', cacheRegistry: null }]);
});

it('gives a verdict on the platforms that are ticked, and asks before it withdraws one', async () => {
  const { name, page } = await scanned('multi', index('multi', ['linux/amd64', 'linux/arm64', 'linux/s390x']));
  const approved = await client.press(page, 'Approve', otherBox(page));
  const question = await client.press(approved, 'Rescind…');
  expect(await states(name)).toEqual(['approved', 'approved', 'scanned']);
  const rescinded = await client.press(question, 'Rescind');
  expect(await states(name)).toEqual(['rescinded', 'approved', 'scanned']);
  expect(rescinded.text).toContain('is still served');
  const again = await client.press(rescinded, 'Reject…');
  const except = (await world.platformsOf(name))[1].digest;
  const rejected = await client.press(again, 'Reject', { except, reason: 'unsafe' });
  expect(rejected.text).toMatch(/is still served.*Rejected by .*: unsafe/);
  expect(await states(name)).toEqual(['rejected', 'approved', 'rejected']);
});

it('rejects every platform by default, and first names the other places', async () => {
  const { name, manifest, page } = await scanned('whole', index('whole'));
  const approved = await client.press(page, 'Approve', otherBox(page));
  await world.add('registry.example/whole-copy:2', manifest);
  const question = await client.press(approved, 'Reject…');
  expect(question.text).toContain('stop being served as: registry.example/whole-copy:2');
  expect((await client.press(question, 'Reject')).text).toContain('No gateway serves it');
  expect(await states(name)).toEqual(['rejected', 'rejected']);
});

it('leaves out of a rejection what an index only lists', async () => {
  const junk = index('listed');
  await client.press((await scanned('listed', junk.children[0])).page, 'Approve');
  world.registry.put('junk', '1', junk);
  world.registry.deleteManifest('junk', junk.children[0].digest);
  const question = await client.press(await client.get(pageOf('registry.example/junk:1')), 'Reject…');
  expect(question.text).toContain('Left out');
  const after = await client.press(question, 'Reject');
  expect(await states('registry.example/junk:1')).toEqual(['approved', 'rejected']);
  const again = await client.get(`${after.url}&platform=${junk.children[0].digest}`);
  expect((await client.press(again, 'Reject…')).text).toContain('does not have it');
});

it('asks before a pin drops a platform, also on the page of TAG@DIGEST', async () => {
  const { name, manifest, page } = await scanned('dropping', index('dropping'));
  await client.press(page, 'Approve', otherBox(page));
  const next = await scanned('dropping', index('dropped', ['linux/amd64']));
  const after = await client.press(await client.get(pageOf(`${name}@${next.manifest.digest}`)), 'Approve');
  const pin = async () => (await loadTag(world.db, named(name), '1')).digest;
  expect(after.text).toContain('it has no usable linux/arm64');
  expect(await pin()).toBe(manifest.digest);
  await client.press(after, 'Advance the pin anyway');
  expect(await pin()).toBe(next.manifest.digest);
});

it('does not approve a digest under a name that it was never seen under', async () => {
  const { manifest } = await scanned('stranger');
  const page = await client.get(pageOf(`registry.example/trusted:1@${manifest.digest}`));
  expect(page.text).toContain('has not seen this digest in registry.example/trusted');
  expect((await client.press(page, 'Approve')).status).toBe(422);
  expect(await world.stateOf(manifest)).toBe('scanned');
});

it('approves with no scan only when asked twice, and given a reason', async () => {
  const name = 'registry.example/urgent:1';
  await world.add(name, image('urgent'));
  const question = await client.press(await client.get(pageOf(name)), 'Approve with no scan…');
  expect((await client.press(question, 'Approve for 24 hours')).text).toContain('needs a reason');
  expect((await client.press(question, 'Approve for 24 hours', { reason: 'outage' })).text).toContain('Break-glass');
});

it('rejects a name that it has not fetched', async () => {
  const page = await client.get(pageOf('registry.example/unheard:1'));
  expect(page.status).toBe(404);
  const after = await client.press(await client.press(page, 'Reject…'), 'Reject', { reason: 'typo-squat' });
  expect(after.text).toMatch(/Rejected by .*typo-squat.*History.*typo-squat/);
});

it('shows what a new name is before it is rejected, and where that is in service', async () => {
  const { name, manifest, page } = await scanned('twice-named');
  await client.press(page, 'Approve');
  world.registry.put('twice-named', 'new', manifest);
  const question = await client.press(await client.get(pageOf(name.replace(':1', ':new'))), 'Reject…');
  expect(question.text).toContain(`stop being served as: ${name}`);
  world.registry.put('twice-named', 'new', image('moved meanwhile'));
  expect((await client.press(question, 'Reject')).status).toBe(409);
  world.registry.put('twice-named', 'new', manifest);
  await client.press(question, 'Reject');
  expect(await states(name)).toEqual(['rejected']);
});

it('breaks glass on a scanned image and renews that, but offers none beside a lasting approval', async () => {
  const { name, page } = await scanned('glass');
  const confirm = async (from, label, reason) =>
    client.press(await client.press(from, label), 'Approve for 24 hours', { reason });
  const renewed = await confirm(await confirm(page, 'Break glass…', 'one'), 'Renew break-glass…', 'two');
  expect(await world.platformsOf(name)).toMatchObject([
    { breakGlass: true, reason: 'two', reportId: expect.any(Number) },
  ]);
  expect((await client.press(renewed, 'Renew')).html).not.toContain('value="break-glass"');
});

it('says when no scanner is running, and queues a scan when one is', async () => {
  const { name, manifest, page } = await scanned('rescan');
  expect(page.text).toContain('No scanner is running');
  expect((await client.press(page, 'Rescan')).status).toBe(503);
  expect((await client.get(`/download?name=${name}@${manifest.digest}&format=cyclonedx`)).text).toContain(
    'That needs a scanner',
  );

  const worker = {
    id: crypto.randomUUID(),
    host: 'test',
    runner: 'binary',
    problem: null,
    trivyVersion: null,
    databaseUpdatedAt: null,
  };
  await reportWorker(world.db, worker);
  await world.decide('reject', name, manifest);
  // A scan that was asked for before the rejection must not lift it.
  expect((await client.press(page, 'Rescan')).status).toBe(409);
  const question = await client.press(await client.get(pageOf(name)), 'Scan again and reopen…');
  expect((await client.press(question, 'Scan and reopen')).text).toContain('Waiting for a scanner');
});
