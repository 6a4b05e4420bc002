import { once } from 'node:events';
import { connect } from 'node:net';
import { configFrom } from '@hermes/config';
import { createLogger } from '@hermes/config/logger';
import { freePort, program, run, startProcess } from '@hermes/testkit';
import { createDatabase } from '@hermes/testkit/vitest';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { startConsole } from '../src/index.ts';
import { createClient, pageOf, signedIn } from './support/client.ts';
import { startWorld, type World } from './support/world.ts';

const NAME = 'registry.example/team/app:1';
let world: World;
beforeAll(async () => {
  world = await startWorld(await createDatabase());
  await world.stub(NAME);
});
afterAll(() => world.stop());

it("keeps an idle connection for longer than Google's load balancer does", async () => {
  const { headers } = await fetch(`${world.site.url}/healthz`);
  expect(headers.get('keep-alive')).toBe('timeout=620');
});

describe('with no session', () => {
  it.each([
    '/',
    '/flagged',
    '/expiring',
    '/search?q=a',
    '/events',
    '/live',
    '/download',
    '/stamp',
    '/other',
    pageOf(NAME),
  ])('%s asks to sign in', async (path) => {
    const client = createClient(world.site.url);
    for (const page of [await client.get(path), await client.post(path, { action: 'reject-stub', confirmed: 'yes' })]) {
      expect(page.status).toBe(401);
      expect(page.text).toContain('hermes console');
      expect(page.html).not.toContain('team/app');
    }
  });

  it('answers probes, and serves the assets that its pages name', async () => {
    const client = createClient(world.site.url);
    for (const path of ['/healthz', '/readyz'])
      expect(await client.get(path)).toMatchObject({ status: 200, html: 'ok\n' });
    const page = await client.get('/');
    expect(page.headers.get('content-security-policy')).toMatch(/default-src 'none'.*frame-ancestors 'none'/);
    expect(page.headers.get('content-security-policy')).not.toContain('unsafe');
    expect(page.headers.get('cache-control')).toBe('no-store');
    const assets = page.html.match(/assets\/[^"]+/g);
    expect(assets).toHaveLength(3);
    for (const path of assets)
      expect((await client.get(`/${path}`)).headers.get('cache-control')).toContain('immutable');
  });
});

describe('a sign-in link', () => {
  it('survives previews, works once, and leads to the page that was asked for', async () => {
    const link = await world.site.signInLink();
    for (const method of ['GET', 'HEAD', 'GET']) expect((await fetch(link, { method })).status).toBe(200);
    const client = createClient(world.site.url);
    await client.get(pageOf(NAME));
    const offer = await client.get(link);
    expect((await client.press(offer, 'Sign in')).url.searchParams.get('name')).toBe(NAME);
    expect(await createClient(world.site.url).press(offer, 'Sign in')).toMatchObject({ status: 401 });
    expect((await createClient(world.site.url).get(link)).text).toContain('was used, or has expired');
  });

  it('signs in only one of those who press at once', async () => {
    const offer = await createClient(world.site.url).get(await world.site.signInLink());
    const pages = await Promise.all([1, 2, 3, 4].map(() => createClient(world.site.url).press(offer, 'Sign in')));
    expect(pages.map(({ status }) => status).sort()).toEqual([200, 401, 401, 401]);
  });

  it('expires, as a session does', async () => {
    const client = await signedIn(world.site);
    const stranger = createClient(world.site.url);
    const offer = await stranger.get(await world.site.signInLink());
    await world.query('update console_links set expires_at = now(); update console_sessions set expires_at = now()');
    expect((await stranger.press(offer, 'Sign in')).status).toBe(401);
    expect((await client.get('/')).status).toBe(401);
  });

  it('is neither stored nor logged, and nor is the session', async () => {
    const token = new URL(await world.site.signInLink()).searchParams.get('token');
    const session = (await signedIn(world.site)).cookies.get('hermes_session');
    const rows = await world.query(
      "select encode(hash, 'escape') from console_links union all select encode(hash, 'escape') from console_sessions",
    );
    expect(rows).toHaveLength(2);
    for (const secret of [token, session]) expect(JSON.stringify([rows, world.log])).not.toContain(secret);
  });
});

describe('a session', () => {
  it('holds at another replica until it is signed out', async () => {
    const [client, other] = [await signedIn(world.site), await world.replica()];
    const token = client.cookies.get('hermes_session');
    expect((await client.press(await client.get(other.url), 'Sign out')).status).toBe(401);
    client.cookies.set('hermes_session', token);
    expect((await client.get('/')).status).toBe(401);
  });

  it('has a secure cookie behind HTTPS, under the path of console.url, stripped or not', async () => {
    const local = `http://127.0.0.1:${await freePort()}`;
    const site = await world.replica({ addr: local.slice(7), url: 'https://console.example/review' });
    const link = await site.signInLink();
    expect(link).toMatch(/^https:\/\/console\.example\/review\/sign-in\?token=/);
    const client = createClient(local);
    const answer = await client.press(
      await client.get(link.replace('https://console.example', '')),
      'Sign in',
      {},
      { stay: true },
    );
    expect(answer.headers.get('location')).toBe('/review/');
    expect(answer.headers.get('set-cookie')).toMatch(/^__Host-hermes_session=.*HttpOnly; Secure; SameSite=Lax/);
    for (const path of ['/review', '/review/', '/']) expect((await client.get(path)).text).toContain('team/app');
  });

  it("takes no form without its token, with another session's, or from another site", async () => {
    const [client, other] = [await signedIn(world.site), await signedIn(world.site)];
    const page = await client.get(pageOf(NAME));
    const confirmed = { confirmed: 'yes' };
    const answers = [
      await client.post(pageOf(NAME), { action: 'reject-stub', ...confirmed }),
      await other.press(page, 'Reject…', confirmed),
      await client.press(page, 'Reject…', confirmed, { headers: { origin: 'https://other.example' } }),
      await client.press(page, 'Reject…', confirmed, { headers: { 'sec-fetch-site': 'same-site' } }),
      await client.press(page, 'Reject…', { ...confirmed, reason: 'x'.repeat(600_000) }),
    ];
    expect(answers.map(({ status }) => status)).toEqual([403, 403, 403, 403, 413]);
    expect(answers.at(-1).headers.get('connection')).toBe('close');
    expect(await world.query('select from events')).toEqual([]);
  });
});

describe('hermes console', () => {
  const command = [program('cli'), 'console'];
  const envFor = (addr) => ({ HERMES_DB_URL: world.values.db.url, HERMES_CONSOLE_ADDR: addr });

  it('prints a link to the console that is running', async () => {
    const { code, stdout } = await run(process.execPath, command, { env: envFor(new URL(world.site.url).host) });
    expect(code).toBe(0);
    const client = createClient(world.site.url);
    expect((await client.press(await client.get(stdout.trim()), 'Sign in')).text).toContain('Review queue');
  });

  it('runs one when none is, until it is told to stop', async () => {
    const started = startProcess(process.execPath, command, { env: envFor(`127.0.0.1:${await freePort()}`) });
    const [link] = await started.waitForOutput(/http\S+token=[\w-]{43}/);
    expect((await fetch(link)).status).toBe(200);
    expect(started.stderr).not.toContain('token=');
    expect(await started.stop()).toMatchObject({ code: 0 });
  });
});

it('names console.addr when its port is taken', async () => {
  await expect(world.replica({ addr: new URL(world.site.url).host })).rejects.toThrow(/EADDRINUSE.*console\.addr/);
});

it('says so while the database is gone', async () => {
  const database = await createDatabase();
  const doomed = await startWorld(database);
  const client = await signedIn(doomed.site);
  await database.drop();
  const page = await client.get('/');
  expect(page).toMatchObject({ status: 503, text: expect.stringContaining('The database is not available') });
  expect(page.text).not.toContain(database.name);
  expect([(await client.get('/readyz')).status, (await client.get('/healthz')).status]).toEqual([503, 200]);
  await doomed.stop();
});

it('ends live streams and unused connections when it stops, well before its deadline', async () => {
  const site = await startConsole(await configFrom(world.values), createLogger({ format: 'json', level: 'error' }));
  const cookie = `hermes_session=${(await signedIn(site)).cookies.get('hermes_session')}`;
  const stream = await fetch(`${site.url}/live`, { headers: { cookie } });
  const unused = connect(Number(new URL(site.url).port), '127.0.0.1').resume();
  await once(unused, 'connect');
  await fetch(`${site.url}/healthz`);
  // With its deadline frozen, stopping returns only if nothing holds it up.
  vi.useFakeTimers({ toFake: ['setTimeout'] });
  await site.stop().finally(() => vi.useRealTimers());
  expect(await stream.text()).toContain('retry');
});
