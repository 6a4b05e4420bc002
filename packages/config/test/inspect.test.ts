import { expect, test } from 'vitest';
import { inspectConfig, strayVariables } from '../src/inspect/index.ts';
import { folder, refusal, save } from './files.ts';

async function inspect(content, env = {}) {
  const { settings } = await inspectConfig({ path: save('hermes.yaml', content), env });
  return Object.fromEntries(settings.map(({ key, ...rest }) => [key, rest]));
}

test('gives each value as it is in force, with its origin', async () => {
  save('password', 'SECRET');
  const text = 'data_dir: data\nlog: { level: debug }\nevents:\n  retention: 30d\ndb:\n  password_file: password\n';
  const line = (number) => `${folder}/hermes.yaml, line ${number}`;
  expect(await inspect(text, { HERMES_LOG_LEVEL: 'WARN' })).toMatchObject({
    data_dir: { value: `${folder}/data`, origin: line(1) },
    'trivy.cache_dir': { value: `${folder}/data/trivy`, origin: 'default' },
    'log.level': { value: 'warn', origin: 'HERMES_LOG_LEVEL' },
    'log.format': { value: 'json', origin: 'default' },
    'events.retention': { value: '30d', origin: line(4) },
    'db.password': { value: '[hidden]', origin: line(6) },
    'db.port': { value: 5432, origin: 'default' },
    'console.oidc': { value: null },
  });
  expect(await inspect('db: { url: "postgres://db.test/x" }')).not.toHaveProperty(['db.host']);
});

test("shows a signer's identity, whose @ is no login", async () => {
  const identity = 'https://git.test/acme/shop/release.yml@refs/heads/main';
  const signers = [{ name: 'release', issuer: 'https://sso.test', identity }];
  expect((await inspect(JSON.stringify({ signers })))['signers[0].identity'].value).toBe(identity);
});

test.each([
  { db: { url: 'postgres://a:SECRET@db.test/x?sslpassword=SECRET', password: 'SECRET' } },
  { registries: [{ host: 'a.test', username: 'a', password: 'SECRET' }] },
  { webhooks: [{ url: 'https://hooks.test/SECRET', secret: 'SECRET' }] },
  { console: { oidc: { issuer: 'https://sso.test', client_id: 'a', client_secret: 'SECRET' } } },
  ...[
    'SECRET@a.test',
    'a.test/SECRET/x',
    'a.test?SECRET',
    'a.test#SECRET',
    'a.test/?to=a@b&t=SECRET',
    'a.test/a@SECRET/',
  ].map((url) => ({ feeds: { kev_url: `https://${url}` } })),
  ...[
    ['--token', 'SECRET'],
    ['--token=SECRET'],
    ['--token SECRET'],
    ['--password', '--secret'],
    ['-psecret'],
    ['--custom-headers', 'Authorization: Bearer SECRET'],
    ['--a-future-flag', 'SECRET'],
    ['--severity', 'HIGH --password SECRET'],
    ['--cache-backend=redis://:SECRET@a.test'],
    ['--db-repository', 'a:SECRET@a.test/db'],
  ].map((args) => ({ trivy: { args, convert_args: args } })),
])('shows no secret of %j', async (values) => {
  const shown = Object.values(await inspect(JSON.stringify(values))).map(({ value }) => value);
  expect(JSON.stringify(shown)).toContain('[hidden]');
  expect(JSON.stringify(shown)).not.toMatch(/secret/i);
});

test("shows trivy's harmless arguments", async () => {
  const args = ['--severity', 'HIGH,CRITICAL', '--offline-scan', '--timeout=5m'];
  expect((await inspect(JSON.stringify({ trivy: { args } })))['trivy.args'].value).toEqual(args);
});

test('marks a variable that nothing expanded, and names it as the cause of a refusal', async () => {
  const text = `db: { password: "\${PASSWORD}", user: "a$b" }\ntrivy: { args: [--token, "$(TOKEN)"] }`;
  const marked = Object.entries(await inspect(text)).filter(([, { unexpanded }]) => unexpanded);
  expect(marked.map(([key]) => key)).toEqual(['db.password', 'trivy.args']);
  expect(await refusal(`db:\n  port: \${PORT}`)).toBe(
    'line 2: db.port: must be a whole number (hermes does not expand variables in a value)',
  );
});

test.each([
  ['HERMES_DB_PASWORD', 'HERMES_DB_PASSWORD'],
  ['HERMES_DB_PASS', 'HERMES_DB_PASSWORD'],
  ['HERMES_DB_USERNAME', 'HERMES_DB_USER'],
  ['HERMES_DB_SSL_MODE', 'HERMES_DB_SSLMODE'],
  ['HERMES_SERVER__ADDR', 'HERMES_SERVER_ADDR'],
  ['hermes_log_level', 'HERMES_LOG_LEVEL'],
  ['HERMES_DATABASE_URL', 'HERMES_DB_URL'],
  ['HERMES_TLS_CERT', 'HERMES_SERVER_TLS_CERT'],
  ['HERMES_REGISTRIES_0_HOST', 'HERMES_REGISTRIES'],
  ['HERMES_CONFIG_FILE', 'HERMES_CONFIG'],
])('takes %s for %s', (name, meant) => {
  expect(strayVariables({ [name]: 'x' })).toEqual([{ name, meant }]);
});

test("leaves real variables alone, and those of pipelines and of Kubernetes's Services", () => {
  const names =
    'CONFIG DB_URL INSTALL_FROM VERSION HOME DB_SERVICE_HOST DB_PORT_5432_TCP_ADDR CONSOLE_SERVICE_PORT_HTTP';
  const env = Object.fromEntries(names.split(' ').map((name) => [`HERMES_${name}`, 'x']));
  expect(strayVariables({ ...env, HERMES: 'x', HERMES_PORT: 'tcp://10.0.0.1:80' })).toEqual([]);
});
