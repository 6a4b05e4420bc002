import { configFrom } from '@hermes/config';
import { createLogger } from '@hermes/config/logger';
import { openDatabase } from '@hermes/db';
import { startGateway } from '@hermes/gateway';
import { freePort, run, startPostgres, startRegistry, tempDir } from '@hermes/testkit';
import { createDatabase } from '@hermes/testkit/vitest';
import { expect, it, onTestFinished } from 'vitest';
import { checkGateway } from '../src/doctor/gateway.ts';
import { BIN } from './setup.ts';

const check = async (server) =>
  (await checkGateway(await configFrom({ server }))).map(({ status, detail }) => `${status}: ${detail}`);

async function start(server = {}, database = undefined) {
  const { url } = database ?? (await createDatabase());
  const addr = `127.0.0.1:${await freePort()}`;
  const config = await configFrom({ db: { url }, data_dir: tempDir(), server: { addr, ...server } });
  const gateway = await startGateway(config, createLogger(config.log, { write() {} }));
  onTestFinished(() => gateway.stop());
  return { addr, url: gateway.url };
}

it('asks at server.addr and at server.url, and finds a gateway that has lost its database', async () => {
  const postgres = await startPostgres();
  onTestFinished(() => postgres.stop());
  const database = await postgres.createDatabase();
  await (await openDatabase(await configFrom({ db: { url: database.url } }), { create: true })).close();
  const { addr, url } = await start({}, database);
  expect(await check({ addr, url })).toEqual([`ok: ${url} is ready`, `ok: clients reach it at ${url}`]);
  expect(await check({ addr: `127.0.0.1:${await freePort()}`, url })).toEqual([`ok: clients reach it at ${url}`]);
  await postgres.shutDown();
  expect(await check({ addr })).toEqual([`broken: ${url} is not ready: the database is not answering`]);
});

it('warns of a gateway that runs with other settings', async () => {
  const { addr, url } = await start({ mode: 'audit', url: 'https://old.test' });
  expect(await check({ addr, url })).toEqual([
    expect.stringMatching(/^warning: .* AUDIT MODE/),
    `warning: ${url} sends clients to https://old.test/ident for a token`,
  ]);
});

it('does not take another registry for hermes', async () => {
  const other = await startRegistry({ auth: 'bearer' });
  onTestFinished(() => other.stop());
  expect(await check({ addr: other.host, url: other.url })).toEqual([
    `warning: another program answers at ${other.url}`,
    `warning: ${other.url}/v2/ answered 401, and not as hermes does`,
  ]);
});

it('warns of a gateway that is not running, a misspelled variable and one that was not expanded', async () => {
  const env = {
    HERMES_CONFIG: '/dev/null',
    HERMES_DATA_DIR: tempDir(),
    HERMES_SERVER_ADDR: `127.0.0.1:${await freePort()}`,
    HERMES_TRIVY_RUNNER: 'binary',
    HERMES_TRIVY_BINARY: `/absent/\${NAME}`,
    HERMES_LOG_LEVL: 'debug',
  };
  const hermes = async (...args) => JSON.parse((await run(process.execPath, [BIN, ...args, '--json'], { env })).stdout);
  const [{ checks }, shown] = await Promise.all([hermes('doctor'), hermes('config', '--changed')]);
  expect(checks.slice(1, 4)).toMatchObject([
    { status: 'warning', check: 'variable', fix: 'Did you mean HERMES_LOG_LEVEL?' },
    { status: 'warning', check: 'setting', detail: expect.stringContaining('trivy.binary (HERMES_TRIVY_BINARY)') },
    { status: 'warning', check: 'gateway', detail: expect.stringContaining('ECONNREFUSED') },
  ]);
  expect(shown.settings).toHaveLength(4);
  expect(shown.settings).toContainEqual({ key: 'trivy.runner', value: 'binary', origin: 'HERMES_TRIVY_RUNNER' });
  expect(shown.warnings).toHaveLength(2);
});
