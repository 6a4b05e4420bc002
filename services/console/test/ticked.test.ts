import { createDatabase } from '@hermes/testkit/vitest';
import { afterAll, expect, it } from 'vitest';
import { pageOf, signedIn } from './support/client.ts';
import { report, vulnerabilities } from './support/reports.ts';
import { image } from './support/sample.ts';
import { startWorld } from './support/world.ts';

const world = await startWorld(await createDatabase());
afterAll(() => world.stop());
const client = await signedIn(world.site);

async function scanned(name, contents = report(vulnerabilities(2))) {
  const manifest = await world.add(`registry.example/${name}`, image(name));
  await world.scan(`registry.example/${name}`, manifest, contents);
  return manifest;
}

/** Ticks every row that the search finds, and presses a button of the queue. */
async function tickAll(search, action) {
  const { html } = await client.get(`/?q=${search}`);
  const rows = [...html.matchAll(/name="row" value="([^"]+)"/g)].map(([, value]) => ['row', value]);
  const csrf = /name="csrf" value="([^"]+)"/.exec(html)[1];
  return client.post(`/ticked?q=${search}`, [['csrf', csrf], ['action', action], ...rows]);
}

it('asks once, approves what it showed, and says what became of each', async () => {
  const [good, secret, changed] = [
    await scanned('many/good:1'),
    await scanned('many/secret:1', report([], { secret: 'hunter2' })),
    await scanned('many/changed:1'),
  ];
  await world.stub('registry.example/many/stub:1');
  const question = await tickAll('many', 'approve');
  expect(question.text).toMatch(/Approve 3 images\?.*It holds 1 secret.*Left out.*many\/stub:1.*not been fetched/);
  expect(await world.stateOf(good)).toBe('scanned');

  await world.scan('registry.example/many/changed:1', changed, report(vulnerabilities(9)));
  const done = await client.press(question, 'Approve 3 images', { reason: 'onboarding', expires: '30d' });
  expect(done.text).toMatch(/many\/changed:1.*Failed.*was scanned again/);
  expect(done.html).toContain('href="./?q=many"');
  expect(await Promise.all([good, secret, changed].map(world.stateOf))).toEqual(['approved', 'approved', 'scanned']);
  expect(await world.query('select reason from manifests where expires_at is not null')).toEqual(
    Array(2).fill({ reason: 'onboarding' }),
  );
});

it('changes nothing on a form with no tick, or with one bad row', async () => {
  const manifest = await scanned('bad/app:1');
  expect((await tickAll('nothing-matches', 'approve')).status).toBe(400);
  const question = await tickAll('bad/app', 'approve');
  for (const row of ['registry.example/x:1 -', `registry.example/x:1 ${manifest.digest},junk`, 'NOT A NAME']) {
    expect((await client.press(question, 'Approve 1 image', { row })).status).toBe(400);
  }
  expect(await world.stateOf(manifest)).toBe('scanned');
});

it('shows a request in the queue and on its page, and a dismissal closes it', async () => {
  const name = 'registry.example/junk/app:1';
  const manifest = await scanned('junk/app:1');
  await world.stub('registry.example/junk/typo:1');
  await world.request('validate_pending', name, manifest, { client_ip: '192.0.2.77', count: 3 });
  const asked = await client.press(await client.get(pageOf(name)), 'Request a review', { need: 'for <b>the shop' });
  expect(asked.text).toMatch(/Requested by .*for <b>the shop.*Refused this week: 192.0.2.77 ×3/);
  expect((await client.get('/?q=junk')).text).toMatch(/junk\/app:1.*Requested.*for <b>the shop.*192.0.2.77/);

  const question = await tickAll('junk', 'dismiss');
  expect(question.text).toContain('for <b>the shop');
  expect((await client.press(question, 'Dismiss 2 images', { reason: 'a test' })).text).toContain('2 dismissed');
  expect((await client.get('/?q=junk')).text).toContain('No image matches');
  expect((await client.get('/?q=junk&state=dismissed')).text).toContain('1–2 of 2');
  const page = await client.get(pageOf(name));
  expect(page.text).toMatch(/Dismissed by .*: a test/);
  expect([page.text.includes('Requested by'), await world.stateOf(manifest)]).toEqual([false, 'scanned']);

  await client.press(page, 'Request a review', { need: 'really' });
  expect((await client.get('/?q=junk')).text).toContain('1–1 of 1');
  expect((await client.press(await client.get(pageOf(name)), 'Dismiss')).text).toContain('Dismissed. It returns');
});
