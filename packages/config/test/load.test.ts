import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { DEFAULT_LIMITS } from '@hermes/core';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { outputs } from '../scripts/outputs.ts';
import { configFrom, loadConfig } from '../src/index.ts';
import { folder, load, save } from './files.ts';

test('the schema, the validator and the manual are up to date (pnpm --filter @hermes/config generate)', () => {
  for (const [file, text] of outputs()) expect(readFileSync(file, 'utf8') === text, file.pathname).toBe(true);
});

test('defaults', async () => {
  expect(await configFrom({ data_dir: '/data' })).toEqual({
    file: null,
    aliases: new Map(),
    admission: {
      addr: null,
      tls: { cert: '', key: '', client_ca: '' },
      mode: 'enforce',
      platforms: [],
      hosts: [],
      always_pull: false,
      metrics_addr: null,
    },
    inventory: { clusters: [] },
    api: { url: '', token: '', token_file: '', audience: '', ca_file: '' },
    ledger: {
      origin: '',
      key_file: '',
      verifier_key: null,
      interval: 300_000,
      witnesses: [],
      rekor: { url: '', version: 1, public_key_file: '' },
    },
    signers: [],
    sigstore: {
      recheck_interval: 86_400_000,
      trusted_root_file: '',
      tuf_root_file: '',
      tuf_url: expect.stringContaining('sigstore.dev'),
    },
    data_dir: '/data',
    allow_unlisted_registries: true,
    cache_url: '',
    server: {
      addr: { host: undefined, port: 8080 },
      url: '',
      contact: '',
      redirect: false,
      shared_metrics: 'one',
      tls: { cert: '', key: '' },
      mode: 'enforce',
      pending_status: 401,
      default_registry: 'docker.io',
      tag_check_interval: 300_000,
      trusted_proxies: [],
      db_outage_grace: 0,
      blob_cache: { dir: '/data/blobs', max_size: 20 * 2 ** 30, prefetch: false },
      metrics_addr: null,
    },
    db: null,
    trivy: {
      runner: 'auto',
      image: 'aquasec/trivy:0.74.0',
      binary: 'trivy',
      args: [],
      convert_args: [],
      cache_dir: '/data/trivy',
      update_db: true,
      timeout: 900_000,
      memory_limit: 4 * 2 ** 30,
    },
    scanner: {
      auto_scan: true,
      cache_size: 10 * 2 ** 30,
      concurrency: 2,
      platforms: ['linux/amd64', 'linux/arm64'],
      rescan_interval: 86_400_000,
      idle_after: 0,
    },
    vex: [],
    feeds: {
      kev_url: expect.stringContaining('https://www.cisa.gov/'),
      kev_file: '',
      epss_url: expect.stringContaining('epss_scores-current.csv.gz'),
      epss_file: '',
      max_age: 14 * 86_400_000,
    },
    registries: [],
    log: { format: 'json', level: 'info' },
    events: { retention: 90 * 86_400_000 },
    limits: DEFAULT_LIMITS,
    policy: [],
    approval_rules: null,
    webhooks: [],
    console: {
      addr: null,
      api_requests_per_minute: 3000,
      login_lifetime: null,
      pipelines: [],
      url: '',
      session_lifetime: 43_200_000,
      oidc: null,
    },
  });
});

test.each([
  [0, { HOME: '/root' }, '/var/lib/hermes'],
  [1000, { HOME: '/home/a' }, '/home/a/.local/share/hermes'],
  [1000, { HOME: '/home/a', XDG_DATA_HOME: '/xdg' }, '/xdg/hermes'],
  [1000, { HOME: '/home/a', XDG_DATA_HOME: 'relative' }, '/home/a/.local/share/hermes'],
  [1000, { HOME: '/home/a', HERMES_DATA_DIR: '~/h' }, '/home/a/h'],
])('data_dir for user %i with %j', async (uid, env, expected) => {
  const spy = vi.spyOn(process, 'getuid').mockReturnValue(uid);
  onTestFinished(() => spy.mockRestore());
  expect((await configFrom({}, env)).data_dir).toBe(expected);
});

test('--config outranks HERMES_CONFIG, and a named file must exist', async () => {
  const env = { HERMES_CONFIG: save('a.yaml', 'cache_url: a.example') };
  expect(await loadConfig({ env })).toMatchObject({ cache_url: 'a.example', file: env.HERMES_CONFIG });
  expect((await loadConfig({ env, path: save('b.yaml', 'cache_url: b.example') })).cache_url).toBe('b.example');
  await expect(loadConfig({ env, path: join(folder, 'c.yaml') })).rejects.toThrow(/c.yaml: there is no such file/);
});

test("a relative path starts at the file's folder, or for a variable at the working folder", async () => {
  const config = await load('data_dir: data', { HERMES_TRIVY_CACHE_DIR: 'cache' });
  expect([config.data_dir, config.trivy.cache_dir]).toEqual([join(folder, 'data'), resolve('cache')]);
});

test('names take their canonical spelling', async () => {
  const config = await load(`
server: { addr: "[::1]:0", url: "https://Hermes.example/", default_registry: Corp }
registries: [{ host: "Registry.Example:443", alias: corp }, { host: index.docker.io, url: "http://127.0.0.1:5000/" }]
cache_url: Cache.example:5000/approved/`);
  expect(config).toMatchObject({
    server: { addr: { host: '::1', port: 0 }, url: 'https://hermes.example', default_registry: 'registry.example' },
    registries: [{ host: 'registry.example' }, { host: 'docker.io', url: 'http://127.0.0.1:5000' }],
    aliases: new Map([['corp', 'registry.example']]),
    cache_url: 'cache.example:5000/approved',
  });
});

describe('a file as people save it', () => {
  const clean = 'server:\n  redirect: true\ndb:\n  port: 5433\n  password: pä\nlog:\n  level: warn\n';
  test.each([
    ['a byte-order mark', `\uFEFF${clean}`],
    ['CRLF', clean.replaceAll('\n', '\r\n')],
    ['CR', clean.replaceAll('\n', '\r')],
    ['UTF-16', Buffer.from(`\uFEFF${clean}`, 'utf16le')],
    ['UTF-16 with no mark', Buffer.from(clean, 'utf16le')],
    ['big-endian UTF-16', Buffer.from(`\uFEFF${clean}`, 'utf16le').swap16()],
    ['no-break spaces', clean.replaceAll(' ', '\u00A0')],
    ['a quoted port', clean.replace('5433', '"5433"')],
    ['capitals and yes', clean.replace('warn', 'WARN').replace('true', 'Yes')],
    ['a tab after a colon', clean.replaceAll(': ', ':\t')],
    ['empty sections', `---\n${clean}trivy:\nscanner: {}\nregistries:\npolicy: []\n`],
    ['a merge', clean.replace('port: 5433', '<<: { port: 5433, password: other }')],
  ])('%s', async (_, content) => {
    expect(await load(content)).toEqual(await load(clean));
  });

  test.each(['', '# nothing\n', '---\n', 'db:\n'])('%j means the defaults', async (content) => {
    expect({ ...(await load(content)), file: null }).toEqual(await configFrom({}));
  });

  test.each(['007', '1e3', '0x1F', '1.10', 'no', '12345678901234567890', '2027-01-01', 'a#b'])(
    'password %s',
    async (text) => {
      expect((await load(`db:\n  password: ${text}`)).db.password).toBe(text);
      const { registries } = await load('', {
        HERMES_REGISTRIES: `[{host: a.example, username: u, password: ${text}}]`,
      });
      expect(registries[0].password).toBe(text);
    },
  );
});

describe('variables', () => {
  test('override any key, and others are ignored', async () => {
    const config = await load('server: { redirect: true, url: "https://a.example", trusted_proxies: [10.0.0.1] }', {
      HERMES_SERVER_REDIRECT: 'false',
      HERMES_SERVER_URL: '',
      HERMES_SERVER_ADDR: '',
      HERMES_SERVER_TRUSTED_PROXIES: '10.0.0.0/8, ::1',
      HERMES_SERVER_BLOB_CACHE_MAX_SIZE: '0',
      HERMES_TRIVY_ARGS: '["--severity", "HIGH,CRITICAL"]',
      HERMES_PORT: 'tcp://10.0.0.1:80',
    });
    expect(config.server).toMatchObject({
      redirect: false,
      url: '',
      addr: { port: 8080 },
      trusted_proxies: ['10.0.0.0/8', '::1'],
      blob_cache: { max_size: 0 },
    });
    expect(config.trivy.args).toEqual(['--severity', 'HIGH,CRITICAL']);
  });

  test('any db variable selects an external Postgres', async () => {
    expect((await load('', { HERMES_DB_PASSWORD: ' p ' })).db).toEqual({
      host: 'localhost',
      port: 5432,
      user: 'hermes',
      password: ' p ',
      name: 'hermes',
      sslmode: 'disable',
      ca_file: '',
      url: '',
    });
  });

  test("one for a secret replaces the file's twin", async () => {
    expect((await load('db: { password_file: absent }', { HERMES_DB_PASSWORD: 'new' })).db.password).toBe('new');
    const env = { HERMES_DB_PASSWORD_FILE: save('password', 'new') };
    expect((await load('db: { password: old }', env)).db.password).toBe('new');
  });

  test('the object given to configFrom is left as it was', async () => {
    const values = Object.freeze({ db: Object.freeze({ port: 1 }) });
    expect((await configFrom(values, { HERMES_DB_PORT: '2' })).db.port).toBe(2);
  });
});

test('secrets are read from their files, less one newline', async () => {
  save('secret', 's3 \r\n');
  save('db-url', 'postgres://db.example/hermes\n');
  save('hook-url', 'https://hooks.example/a?b=c\n');
  expect(
    await load(`
db: { url_file: db-url, password_file: secret }
registries: [{ host: a.example, username: u, password_file: secret }]
webhooks: [{ url_file: hook-url, secret_file: secret }]
console: { oidc: { issuer: "https://id.example/", client_id: c, client_secret_file: secret, scopes: groups, reviewer_groups: security } }`),
  ).toMatchObject({
    db: { url: 'postgres://db.example/hermes', password: 's3 ' },
    registries: [{ password: 's3 ', password_file: join(folder, 'secret') }],
    webhooks: [{ url: 'https://hooks.example/a?b=c', secret: 's3 ', format: 'json', events: { length: 11 } }],
    console: {
      oidc: {
        issuer: 'https://id.example/',
        client_secret: 's3 ',
        scopes: ['openid', 'groups'],
        reviewer_groups: ['security'],
      },
    },
  });
});

test('the database may have several hosts', async () => {
  const url = 'postgres://hermes@a:5432,b:5433/hermes?target_session_attrs=read-write';
  expect((await configFrom({ db: { url } })).db.url).toBe(url);
  expect((await configFrom({ db: { host: 'a,::1,b' } })).db.host).toBe('a,::1,b');
  await expect(configFrom({ db: { host: 'a:5432,b' } })).rejects.toThrow('the port goes in db.port');
});

test('reads text that was pasted from a page as it looks, but a secret letter for letter', async () => {
  const rule = '{ name: a, match: “*”, action: reject, when: { deny_licences: [‘GPL*’, Public\u00A0Domain] } }';
  const { policy, db } = await load(`policy: [${rule}]\ndb: { password: “a\u00A0b” }`);
  expect(policy[0]).toMatchObject({ match: ['*/*'], when: { deny_licences: ['GPL*', 'Public Domain'] } });
  expect(db.password).toBe('“a\u00A0b”');
  await expect(load('```yaml\nlog:\n  level: warn\n```\n')).rejects.toThrow('remove the ``` lines');
});
