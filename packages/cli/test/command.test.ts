import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { join } from 'node:path';
import { expiryTime, parseExpiry } from '@hermes/core';
import { createCertificates, freePort, run, sourceOf, tempDir } from '@hermes/testkit';
import { createDatabase } from '@hermes/testkit/vitest';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { PAGE, referencePage } from '../scripts/reference.ts';
import Approve from '../src/commands/approve.ts';
import { fillCacheFlag } from '../src/verdicts/cache-flag.ts';
import { BIN } from './setup.ts';

const dir = tempDir();
const config = join(dir, 'hermes.yaml');
writeFileSync(config, `data_dir: ${dir}\n`);
const hermes = (command, env = {}) =>
  run(process.execPath, [BIN, ...command.split(' ')], { env: { HERMES_CONFIG: config, ...env } });

describe('the hermes command', () => {
  it('has a reference that matches its commands', async () => {
    expect(readFileSync(PAGE, 'utf8'), 'run: pnpm --filter @hermes/cli generate').toBe(await referencePage());
  });

  it('gives help with examples', async () => {
    expect((await hermes('--help')).stdout).toMatch(/approve +Show.*view +Show/s);
    expect((await hermes('help approve')).stdout).toMatch(/--cache.*EXAMPLES/s);
  });

  it.each([
    ['aprove', 'is not a command: did you mean "hermes approve"?'],
    ['list --stat queued', 'Did you mean --state?'],
    ['scan', 'Missing 1 required arg'],
    ['list --state done', '"done" is not a state'],
    ['approve --break-glass --reason x --expires 2d app', '24 hours at most'],
  ])('exits 2 on "%s", with one line and one document', async (command, cause) => {
    const { code, stdout, stderr } = await hermes(`--json ${command}`);
    expect({ code, stderr }).toEqual({ code: 2, stderr: expect.stringMatching(/^Error: .*\n$/) });
    expect(JSON.parse(stdout)).toEqual({ error: { message: expect.stringContaining(cause), exit_code: 2 } });
  });

  it('creates no database, and says which it looked for', async () => {
    expect(await hermes('reject --yes app')).toMatchObject({
      code: 1,
      stdout: '',
      stderr: expect.stringContaining(dir),
    });
  });

  it('checks health over TLS at a wildcard address, with no database', async () => {
    const { cert, key, certFile, keyFile } = await createCertificates(['hermes.example']);
    const port = await freePort();
    const env = {
      HERMES_SERVER_ADDR: `0.0.0.0:${port}`,
      HERMES_SERVER_TLS_CERT: certFile,
      HERMES_SERVER_TLS_KEY: keyFile,
    };
    expect(await hermes('health', env)).toMatchObject({ code: 1, stderr: expect.stringContaining('ECONNREFUSED') });
    const server = createServer({ cert, key }, (_, response) => response.end('ok\n')).listen(port, '127.0.0.1');
    expect(await hermes('health', env)).toMatchObject({ code: 0, stdout: 'ok\n' });
    server.close();
  });

  it("runs itself again on the workspace's Node, and otherwise says which it needs", async () => {
    const pretendOld = 'data:text/javascript,Object.defineProperty(process.versions,"node",{value:"20.1.0"})';
    const workspaceNode = join(import.meta.dirname, '../../../node_modules/node/bin/node');
    const otherNode = join(tempDir(), 'node');
    copyFileSync(workspaceNode, otherNode);
    const args = ['--import', pretendOld, sourceOf('cli'), 'list', '--state', 'done'];
    expect(await run(otherNode, args)).toMatchObject({ code: 2, stderr: expect.stringContaining('is not a state') });
    const stderr = expect.stringMatching(/^hermes needs Node 24 or later, and this is Node 20.1.0. .*\n$/);
    expect(await run(workspaceNode, args)).toEqual({ code: 1, stdout: '', stderr });
  });

  it.each([
    ['--cache app', '--cache= app'],
    ['app --cache', 'app --cache='],
    ['--cache cache.example app', '--cache cache.example app'],
    ['--cache app --reason why --yes', '--cache= app --reason why --yes'],
    ['--cache cache.example --platform all app', '--cache cache.example --platform all app'],
    ['--cache --yes app', '--cache= --yes app'],
  ])('reads "%s" as "%s"', (typed, read) => {
    expect(fillCacheFlag(typed.split(' '), Approve.flags).join(' ')).toBe(read);
  });

  it('reads an expiry in UTC, and refuses one that is past or no date', () => {
    expect(expiryTime(parseExpiry('2999-01-31'))).toEqual(new Date('2999-01-31T00:00Z'));
    expect(expiryTime(parseExpiry('2999-01-31T12:00+02:00'))).toEqual(new Date('2999-01-31T10:00Z'));
    for (const text of ['2999-02-30', '2999-01-01T25:00', '2001-01-01', '0', '30', '999999999w', '']) {
      expect(() => parseExpiry(text), text).toThrow(/expiry/);
    }
  });
});

describe('list', () => {
  let database: Awaited<ReturnType<typeof createDatabase>>;
  let env: Record<string, string>;
  beforeAll(async () => {
    database = await createDatabase();
    env = { HERMES_DB_URL: database.url };
    await database.query(`
      select record_stub('corp.test', 'team/app' || n % 60, 'v' || n, 100000) from generate_series(1, 1500) n;
      update tags set stub_state = 'errored', error = E'\\x1b[2J' || chr(155) || 'gone' where name = 'v1'`);
  });
  afterAll(() => database.drop());

  it('gives every page in one array, with the fields in order', async () => {
    const rows = JSON.parse((await hermes('list --json', env)).stdout);
    expect(rows).toHaveLength(1500);
    const fields = 'registry repository tag digest os arch variant state pinned updated_at';
    expect(Object.keys(rows[0]).slice(0, 10)).toEqual(fields.split(' '));
    expect(rows[0]).toMatchObject({ digest: null, os: null, state: 'queued', pinned: false });
    expect((await hermes('list --json --flagged', env)).stdout).toBe('[]\n');
  });

  it('filters, and lets no control code through', async () => {
    const { stdout } = await hermes('list --state verified,errored --state voided team/app1 team/app2:v2', env);
    expect(stdout.split('\n')).toEqual([
      expect.stringMatching(/^IMAGE +OS +ARCH +DIGEST +STATE/),
      expect.stringMatching(/^corp\.test\/team\/app1:v1 +- +- +- +errored .*\uFFFD\[2J\uFFFDgone$/),
      '',
    ]);
    expect((await hermes('list --json --state errored', env)).stdout).toContain('\\u001b[2J\\u009bgone');
  });

  it('is quiet when its reader goes away', async () => {
    const script = `set -o pipefail; "${process.execPath}" "${BIN}" list --json | head -1`;
    expect(await run('bash', ['-c', script], { env: { HERMES_CONFIG: config, ...env } })).toEqual({
      code: 0,
      stdout: '[\n',
      stderr: '',
    });
  });
});
