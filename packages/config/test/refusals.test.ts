import { HermesError } from '@hermes/core';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { load, refusal } from './files.ts';

test.each([
  ['server:\n  adr: ":1"', 'line 2: server.adr: unknown key; did you mean "addr"?'],
  ['dataDir: /a', 'line 1: dataDir: unknown key; did you mean "data_dir"?'],
  ['db:\n  username: a', 'did you mean "user"?'],
  ['server:\nredirect: true', 'line 2: redirect: unknown key; did you mean "server.redirect"?'],
  ['registries:\n  - hots: a.example', 'line 2: registries[0].hots: unknown key; did you mean "host"?'],
  ['log:\n  colour: x', 'unknown key; the keys here are format, level'],
  ['__proto__: { cache_url: a.example }', '__proto__: unknown key'],
  ['log:\n  level: info\n  level: warn', 'line 3: log.level: is set twice; the first is at line 2'],
  ['log:\n\tlevel: info', 'line 2: this is not valid YAML: indent with spaces, not tabs'],
  ['log: {}\n---\ndb: {}', 'line 2: this is not valid YAML: a second document'],
  [Buffer.from('db:\n  password: pä', 'latin1'), 'line 2: this is not UTF-8 text'],
  ['- a', 'line 1: must be a section'],
  ['server: &a { tls: *a }', 'repeats itself through an alias'],
  ['db:\n  port: 65536', 'line 2: db.port: must be at most 65535'],
  ['db:\n  host: a.example:5432', 'the port goes in db.port'],
  ['db:\n  url: postgres://a/b\n  host: c', 'line 3: db.host: db.url (line 2) replaces this key'],
  ['db: { password: a, password_file: b }', 'set either password or password_file'],
  ['db: { password_file: absent }', 'db.password_file: cannot read the file that it names: there is no such file'],
  ['server: { mode: off }', 'server.mode: must be one of enforce, audit'],
  ['server: { pending_status: 404 }', 'must be one of 401, 403'],
  ['server: { redirect: maybe }', 'must be true or false'],
  ['server: { addr: localhost }', '"localhost" is not an address'],
  ['server: { url: hermes.example }', 'must be a URL'],
  ['server: { tls: { cert: a } }', 'needs server.tls.key too'],
  ['server: { tag_check_interval: 300 }', '"300" is not a duration'],
  ['server: { default_registry: crop }', 'neither a host'],
  [
    'server:\n  trusted_proxies:\n    - ::1\n    - 10.0.0.0/33',
    'line 4: server.trusted_proxies[1]: "10.0.0.0/33" is not',
  ],
  ['trivy: { timeout: 30d }', 'trivy.timeout: must be at most 24d'],
  ['scanner: { platforms: [amd64] }', '"amd64" is not a platform'],
  ['registries: [{ host: docker.io }, { host: index.docker.io }]', 'is already the host of registries[0]'],
  ['registries: [{ host: a.example, alias: quay.io }]', 'cannot be an alias'],
  ['registries: [{ host: a.example, password: p }]', 'has a password but no username'],
  ['cache_url: a.example/A', 'is not a cache location'],
  ['log.level: info', 'write each part on its own line'],
  ['webhooks: [{ url: "https://a.example", events: [approved] }]', 'webhooks[0].events[0]: must be one of'],
  ['console: { oidc: { client_id: a } }', 'needs console.oidc.issuer too'],
])('%j', async (content, message) => {
  expect(await refusal(content)).toContain(message);
});

test.each([
  [{ HERMES_DB_PORT: 'x' }, 'HERMES_DB_PORT: db.port: must be a whole number'],
  [{ HERMES_DB_PORT: 'tcp://10.0.0.1:5432' }, 'Service "hermes-db"; set enableServiceLinks: false'],
  [{ HERMES_REGISTRIES: '[{alias: a}]' }, 'HERMES_REGISTRIES: registries[0]: needs the key "host"'],
  [{ HERMES_REGISTRIES: '[{' }, 'HERMES_REGISTRIES: registries: this is not valid YAML'],
  [{ HERMES_SCANNER_PLATFORMS: 'x' }, 'HERMES_SCANNER_PLATFORMS: scanner.platforms[0]'],
])('%j is blamed, not the file', async (env, message) => {
  expect(await refusal('db: { port: 1 }\nscanner: { platforms: [linux/amd64] }', env)).toContain(message);
});

test.each([
  ...[
    '*hunter2',
    '!hunter2',
    '&hunter2',
    '@hunter2',
    '"hunter2',
    '"\\hunter2"',
    '[hunter2]',
    '{hunter2}',
    'a: hunter2',
    '|hunter2',
  ].map((text) => `db:\n  password: ${text}`),
  'db: { password:hunter2 }',
  'db: { password: a,hunter2 }',
  'db:\n  password hunter2',
  'db: { password_file: hunter2 }',
  'db: { url: "mysql://u:hunter2@a/b" }',
  'db: { host: "postgres://u:hunter2@a/b" }',
  'server: { tls: { cert: a, key: "-----BEGIN hunter2" } }',
  'registries: [{ host: "u:hunter2@a.example" }]',
  'registries: [{ host: a.example, url: "https://u:hunter2@a.example" }]',
  'cache_url: u:hunter2@a.example',
  'webhooks: [{ url: hooks.example/hunter2 }]',
])('the secret in %j is neither misread nor quoted', async (content) => {
  expect(await refusal(content)).toMatch(/^line \d+: (?!.*hunter2)/);
});

test('a damaged file loads, or gets a message with its line', async () => {
  const sample =
    'db:\n  port: 1\nregistries:\n  - host: a.example\npolicy:\n  - { name: a, match: "*", action: review }\n';
  const damage = fc.tuple(
    fc.nat(sample.length),
    fc.nat(3),
    fc.constantFrom(...'\n\t :-[]{}"\'*&!|>?#,~%', '<<: ', '? '),
  );
  const property = fc.asyncProperty(fc.array(damage, { minLength: 1, maxLength: 3 }), async (edits) => {
    const text = edits.reduce((all, [at, cut, added]) => all.slice(0, at) + added + all.slice(at + cut), sample);
    await load(text).catch((error) => {
      expect(error).toBeInstanceOf(HermesError);
      expect(error.message).toMatch(/, line \d+: .+$/);
    });
  });
  await fc.assert(property, { seed: Number(process.env.TEST_SEED), numRuns: 300 });
});
