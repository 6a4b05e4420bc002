import { verifyLedger } from '@hermes/db';
import { createDatabase } from '@hermes/testkit/vitest';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { createClient, pageOf, signedIn } from './support/client.ts';
import { startProvider } from './support/provider.ts';
import { report, vulnerabilities } from './support/reports.ts';
import { image } from './support/sample.ts';
import { startWorld, type World } from './support/world.ts';

const NAME = 'registry.example/team/app:1';
const SECRET = 'NEIGHBOURING_PASSWORD=in-clear-text';
let provider: Awaited<ReturnType<typeof startProvider>>;
let world: World;
let manifest: ReturnType<typeof image>;
beforeAll(async () => {
  provider = await startProvider();
  world = await startWorld(await createDatabase(), { console: provider.console });
  manifest = await world.add(NAME, image('app'));
  await world.scan(NAME, manifest, report(vulnerabilities(3), { secret: SECRET }));
});
afterAll(() => Promise.all([world.stop(), provider.stop()]));

async function signInAs(account, path = '/') {
  provider.account = account;
  const client = createClient(world.site.url);
  const [, link] = /href="(sign-in[^"]*)"/.exec((await client.get(path)).html);
  return [client, await client.get(`/${link}`)];
}

const download = (client, format) => client.get(`/download?name=${NAME}@${manifest.digest}&format=${format}`);

it('starts while the provider is down, and recovers', async () => {
  provider.down = true;
  expect((await signInAs('reviewer'))[1].status).toBe(502);
  provider.down = false;
  expect((await signInAs('reviewer'))[1].status).toBe(200);
});

it("asks for a rescan on a reviewer's visit, and not on a viewer's", async () => {
  const name = 'registry.example/team/behind:1';
  await world.scan(name, await world.add(name, image('behind')), report(vulnerabilities(1)));
  const jobsAfterVisit = async (account) => {
    await world.worker(new Date());
    await signInAs(account, pageOf(name));
    return (await world.query("select from pgboss.job where name = 'scan'")).length;
  };
  expect([await jobsAfterVisit('viewer'), await jobsAfterVisit('reviewer')]).toEqual([0, 1]);
  await world.query('delete from workers');
});

it('lets a viewer look, but neither decide nor read the lines around a secret', async () => {
  const [client, page] = await signInAs('viewer', pageOf(NAME));
  expect(page.text).toContain('GitHub token');
  expect(page.html).not.toMatch(/name="action" value="(?!request)|format=sarif|format=table/);
  const csrf = /name="csrf" value="([^"]+)"/.exec(page.html)[1];
  const shown = `${manifest.digest} scanned 1`;
  for (const action of ['approve', 'reject', 'scan', 'fetch', 'dismiss']) {
    expect((await client.post(pageOf(NAME), { csrf, action, shown, confirmed: 'yes' })).status).toBe(403);
  }
  for (const action of ['approve', 'dismiss']) {
    const row = `${NAME} ${manifest.digest},${shown}`;
    expect((await client.post('/ticked', { csrf, action, row, confirmed: 'yes' })).status).toBe(403);
  }
  expect(await world.stateOf(manifest)).toBe('scanned');
  expect((await client.get('/')).html).not.toContain('checkbox');
  expect((await client.press(page, 'Request a review', { need: 'the shop' })).text).toContain('Requested by viewer');

  const json = await download(client, 'json');
  expect(JSON.parse(json.html).Results[0].Vulnerabilities).toHaveLength(3);
  const [table, sarif] = [await download(client, 'table'), await download(client, 'sarif')];
  expect([table.status, sarif.status]).toEqual([403, 403]);
  for (const { html } of [page, json, table, sarif]) expect(html).not.toContain(SECRET);
});

it('returns a reviewer to the image, and records them as the actor', async () => {
  const [client, page] = await signInAs('reviewer', pageOf(NAME));
  expect((await download(client, 'json')).html).toContain(SECRET);
  await client.press(page, 'Approve');
  const details = { actor_issuer: provider.console.oidc.issuer, actor_subject: 'reviewer' };
  const recorded = { actor: 'reviewer@example.com', source: 'console', details };
  expect(await world.query("select * from events where event_type in ('approve', 'pin')")).toMatchObject([
    recorded,
    recorded,
  ]);
  expect(await verifyLedger(world.db)).toMatchObject({ entries: 2, problems: [] });
  expect(world.log.join('')).not.toContain(provider.console.oidc.client_secret);
});

it('turns away whoever is in no group, or declines', async () => {
  for (const [account, why] of [
    ['outsider', 'none of its viewer or reviewer groups'],
    ['crowded', 'group overage'],
    ['groupless', 'claim for it'],
    [null, 'access_denied'],
  ]) {
    const [client, page] = await signInAs(account);
    expect(page).toMatchObject({ status: 403, text: expect.stringContaining(why) });
    expect((await client.get('/')).status).toBe(401);
  }
});

it('honours a session from before subjects were stored', async () => {
  const [client] = await signInAs('reviewer');
  await world.query('update console_sessions set subject = null');
  expect((await client.get('/')).status).toBe(200);
});

it('does not name someone by an address that is unverified', async () => {
  const [, page] = await signInAs('unverified');
  expect(page.html).toContain('title="unverified"');
  expect(page.html).not.toContain('reviewer@example.com');
});

it('finishes a sign-in only once, and only in the browser that began it', async () => {
  provider.account = 'reviewer';
  const client = createClient(world.site.url);
  let next = '/sign-in?next=//other.example';
  while (!next.includes('/sign-in/callback?')) {
    const { headers, url } = await client.get(next, { stay: true });
    next = new URL(headers.get('location'), url).href;
  }
  expect((await createClient(world.site.url).get(next)).status).toBe(400);
  expect((await client.get(next, { stay: true })).headers.get('location')).toBe('/');
  expect((await client.get(next)).status).toBe(400);
});

it('has no links, and honours neither a link nor its session from a console without OIDC', async () => {
  expect(await world.site.signInLink()).toBeNull();
  const plain = await world.replica();
  expect((await (await signedIn(plain)).get(world.site.url)).status).toBe(401);
  const token = new URL(await plain.signInLink()).searchParams.get('token');
  expect((await createClient(world.site.url).post('/sign-in', { token })).status).toBe(401);
});

it("applies a change of the configuration's groups to sessions that exist", async () => {
  const [client] = await signInAs('reviewer');
  const stricter = await world.replica({ oidc: { ...provider.console.oidc, reviewer_groups: ['others'] } });
  expect((await client.get(`${stricter.url}${pageOf(NAME)}`)).text).toContain('signed in as a viewer');
});
