import { chmodSync, existsSync, mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { configFrom } from '@hermes/config';
import { newToken } from '@hermes/core';
import { freePort, tempDir, waitFor } from '@hermes/testkit';
import { afterAll, afterEach, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { createClient } from '../../../services/console/test/support/client.ts';
import { startIssuer } from '../../../services/console/test/support/issuer.ts';
import { findApi } from '../src/base/api-credentials.ts';
import { forgetLogin, keepLogin, loginsFile } from '../src/credentials/logins.ts';
import { createWorldThrough } from './both-ways.ts';

describe('the commands for tokens', () => {
  let world: Awaited<ReturnType<typeof createWorldThrough>>;
  beforeAll(async () => {
    world = await createWorldThrough('api', {}, { worker: false });
  });
  afterAll(() => world.stop());

  it.each(['database', 'api'])('create, list and revoke through the %s', async (way) => {
    const { hermes } = way === 'api' ? world : world.direct;
    const made = await hermes(`token create --role ci --expires 1d --match corp/team/* ${way}`);
    expect(made).toMatchObject({ code: 0, stdout: expect.stringMatching(/^hermes_[\w-]{43}\n$/) });
    expect((await hermes('token list')).stdout).toMatch(
      new RegExp(`\n${way} +ci +active .* never +corp.test/team/\\*\n`),
    );
    expect(await hermes(`token revoke ${way}`)).toMatchObject({ code: 0, stdout: `Revoked ${way}.\n` });
    expect(await world.hermes('whoami', '', { HERMES_API_TOKEN: made.stdout })).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(`the token ${way} was revoked`),
    });
  });

  it("count as their maker, whom only the operator's login can choose", async () => {
    const { database, direct } = world;
    const login = `ada_${database.name}`;
    await database.query(`create role ${login} login password 'secret'; grant select on all tables in schema public to ${login};
      grant insert on api_tokens, events to ${login}; grant update (state) on manifests to ${login};
      grant update (approved_here) on images to ${login}; grant execute on function expire_approvals to ${login}`);
    onTestFinished(() => database.query(`drop owned by ${login}; drop role ${login}`));
    const own = { HERMES_DB_URL: database.urlFor(login, 'secret') };
    const create = (name, env = {}, { hermes } = direct) => hermes(`token create --role reviewer ${name}`, '', env);
    const results = await Promise.all([
      ...[create('voter-1', own), create('voter-2', own), create('voter-3 --group security')],
      ...[create('voter-4 --group security', own), create('voter-5 --group security', {}, world)],
    ]);
    const refused = { code: 1, stderr: expect.stringContaining("has its maker's groups") };
    expect(results).toMatchObject([{ code: 0 }, { code: 0 }, { code: 0 }, refused, refused]);
    const rows = await database.query("select voter from api_tokens where name like 'voter-_' order by name");
    const ada = { issuer: 'postgres', subject: login, groups: [] };
    expect(rows.map(({ voter }) => voter)).toEqual([
      ada,
      ada,
      { issuer: 'token', subject: 'voter-3', groups: ['security'] },
    ]);
  });

  it('keep a token through a restore, but bring back none that was revoked since the backup', async () => {
    const { hermes } = world.direct;
    const [kept, leaked] = await Promise.all([world.token('viewer'), world.token('viewer')]);
    const whoami = (token) => world.hermes('whoami --json', '', { HERMES_API_TOKEN: token });
    const file = join(world.dir, 'backup');
    expect((await hermes(['db', 'backup', file])).code).toBe(0);
    await hermes(`token revoke ${JSON.parse((await whoami(leaked)).stdout).token_name}`);
    expect(await hermes(['db', 'restore', '--yes', file])).toMatchObject({ code: 0 });
    expect(await Promise.all([whoami(kept), whoami(leaked)])).toMatchObject([{ code: 0 }, { code: 1 }]);
  });

  it('log in, work with no settings, and log out', async () => {
    const home = tempDir();
    const bare = { XDG_CONFIG_HOME: home, HERMES_API_URL: undefined, HERMES_API_TOKEN: undefined };
    const file = loginsFile(bare);
    const [opener, opened] = [join(home, 'browser'), join(home, 'opened')];
    writeFileSync(opener, `#!/bin/sh\necho "$1" > ${opened}.new && mv ${opened}.new ${opened}\n`, { mode: 0o755 });
    const login = world.start(`login ${world.url}/`, { ...bare, BROWSER: opener });
    onTestFinished(() => login.stop());
    const [, link, code] = await waitFor(() => /(http\S+key=\w+)\s+and type the code (\S+)/.exec(login.stderr));
    expect(await waitFor(() => readFileSync(opened, 'utf8'))).toBe(`${link}\n`);
    expect(existsSync(file)).toBe(false);

    const browser = createClient(world.url);
    expect((await browser.get(link)).status).toBe(401);
    const operator = { HERMES_CONSOLE_URL: world.url, HERMES_API_URL: world.url };
    const { sign_in_link } = await world.direct.json('console', { env: operator });
    await browser.press(await browser.press(await browser.get(sign_in_link), 'Sign in'), 'Grant', { code });
    await login.exited;
    expect(login.stdout).toContain(`at ${world.url}, with the role reviewer`);
    expect([file, dirname(file)].map((path) => statSync(path).mode & 0o777)).toEqual([0o600, 0o700]);
    const token = JSON.parse(readFileSync(file, 'utf8')).tokens[world.url];
    expect(login.output).not.toContain(token);

    expect(await world.json('whoami', { env: bare })).toMatchObject({ url: world.url, role: 'reviewer' });
    expect(await world.hermes('logout', '', bare)).toMatchObject({ code: 0, stdout: `Logged out of ${world.url}.\n` });
    expect(existsSync(file)).toBe(false);
    expect((await fetch(`${world.url}/api/v1/me`, { headers: { authorization: `Bearer ${token}` } })).status).toBe(401);
  });

  it('say so when no hermes is at the URL', async () => {
    const bare = { XDG_CONFIG_HOME: tempDir(), HERMES_API_URL: undefined, HERMES_API_TOKEN: undefined };
    const closed = `http://127.0.0.1:${await freePort()}`;
    keepLogin(closed, newToken(), loginsFile(bare));
    const failed = (cause) => ({ code: 1, stderr: expect.stringContaining(cause) });
    expect(await world.hermes(`login ${world.registry.url}`, '', bare)).toMatchObject(
      failed("not as hermes's API does"),
    );
    expect(await world.hermes('logout', '', bare)).toMatchObject(failed('forgotten here, but was not revoked'));
    expect(existsSync(loginsFile(bare))).toBe(false);
  });
});

describe('the token that a command presents', () => {
  const [ONE, TWO] = ['https://one.test', 'https://two.test/hermes'];
  afterEach(() => vi.useRealTimers());

  async function presented(values, env) {
    const server = await findApi(await configFrom(values, env), env);
    return server && [server.url, await server.token()];
  }

  function loggedIn() {
    const env = { HOME: tempDir() };
    keepLogin(ONE, 'hermes_one', loginsFile(env));
    keepLogin(TWO, 'hermes_two', loginsFile(env));
    return env;
  }

  it('is a kept one only for its own URL', async () => {
    const env = loggedIn();
    expect(await presented({}, env)).toEqual([TWO, 'hermes_two']);
    expect(await presented({ api: { url: `${ONE}/api/v1/` } }, env)).toEqual([ONE, 'hermes_one']);
    for (const url of ['http://one.test', `${ONE}:8443`, `${ONE}/other`, 'https://two.test', `${ONE}.example`]) {
      await expect(presented({ api: { url } }, env)).rejects.toThrow('api.url needs a token');
    }
    forgetLogin(TWO, loginsFile(env));
    expect(await presented({}, env)).toBeNull();
  });

  it('is a kept one only if the settings name no other, and no database', async () => {
    const env = loggedIn();
    expect(await presented({ api: { url: TWO, token: 'given\n' } }, env)).toEqual([TWO, 'given']);
    await expect(presented({ api: { token: 'given' } }, env)).rejects.toThrow('needs api.url');
    expect(await presented({ db: { host: 'db.test' } }, env)).toBeNull();
    const named = { ...env, HERMES_DATA_DIR: tempDir() };
    expect(await presented({}, named)).toEqual([TWO, 'hermes_two']);
    mkdirSync(join(named.HERMES_DATA_DIR, 'postgres'));
    expect(await presented({}, named)).toBeNull();
    await expect(presented({ api: { url: TWO } }, { ...env, GITHUB_ACTIONS: 'true' })).rejects.toThrow(
      'id-token: write',
    );
  });

  it('is not taken from a file that is damaged or open to others', async () => {
    const env = loggedIn();
    chmodSync(loginsFile(env), 0o640);
    await expect(presented({}, env)).rejects.toThrow('is open to other users');
    chmodSync(loginsFile(env), 0o600);
    for (const text of ['', 'null', '{"tokens": {"a": 1}}', '{"tokens": hermes_one']) {
      writeFileSync(loginsFile(env), text);
      await expect(presented({}, env)).rejects.toThrow(
        /logins.json is damaged; delete it, and run hermes login again$/,
      );
    }
  });

  it('follows a file as it rotates', async () => {
    const token_file = join(tempDir(), 'token');
    const server = await findApi(await configFrom({ api: { url: ONE, token_file } }), {});
    await expect(server.token()).rejects.toThrow('there is no such file');
    for (const token of ['first', 'second']) {
      writeFileSync(token_file, `${token}\n`);
      expect(await server.token()).toBe(token);
    }
    await expect(configFrom({ api: { token: 'a', token_file } })).rejects.toThrow('not both');
  });

  it("is asked of GitHub for this hermes's audience, and renewed before it ends", async () => {
    const issuer = await startIssuer();
    onTestFinished(issuer.stop);
    const audienceOf = (jwt) => JSON.parse(Buffer.from(jwt.split('.')[1], 'base64url')).aud;
    const server = await findApi(await configFrom({ api: { url: TWO } }), { ...loggedIn(), ...issuer.githubEnv });
    issuer.down = true;
    await expect(server.token()).rejects.toThrow('GitHub gave no OIDC token: it answered 503');
    issuer.down = false;
    const first = await server.token();
    expect([audienceOf(first), await server.token()]).toEqual([TWO, first]);
    vi.setSystemTime(Date.now() + 240_000);
    expect(await server.token()).not.toBe(first);
    const [, other] = await presented({ api: { url: TWO, audience: 'a&b' } }, issuer.githubEnv);
    expect(audienceOf(other)).toBe('a&b');
  });
});
