import { once } from 'node:events';
import { createServer } from 'node:net';
import { freePort, startPostgres, waitFor } from '@hermes/testkit';
import { sql } from 'kysely';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { queryOnce } from '../../../testkit/src/postgres/database.ts';
import { listen, openDatabase, openVersionReader } from '../../src/index.ts';
import { migrate } from '../../src/migrations/migrate.ts';
import { settingsFor } from '../settings.ts';
import { failure, locate } from './helpers.ts';

let [primary, standby, store] = [null, null, null];
beforeAll(async () => {
  primary = await startPostgres();
  store = await primary.createDatabase();
  await migrate(store.url);
  standby = await primary.startStandby();
});
afterAll(() => Promise.all([primary.stop(), standby.stop()]));

const urlAt = (...ports) => store.url.replace(/@[^/]*/, `@${ports.map((port) => `127.0.0.1:${port}`)}`);
const portOf = async ({ db }) => (await sql`select inet_server_port() as port`.execute(db)).rows[0].port;

async function open(url) {
  const database = await openDatabase(settingsFor({ url }));
  onTestFinished(database.close);
  return database;
}

async function setReadOnly(server, value) {
  await queryOnce(server.url, `alter system set default_transaction_read_only = ${value}`);
  await queryOnce(server.url, 'select pg_reload_conf()');
  await waitFor(
    async () => (await queryOnce(server.url, 'show transaction_read_only'))[0].transaction_read_only === value,
  );
}

it('refuses a standby as an outage, also for a migration', async () => {
  await expect(open(urlAt(standby.port))).rejects.toMatchObject(failure(true, 'it is a standby'));
  await expect(migrate((await locate({ url: urlAt(standby.port) })).options)).rejects.toThrow('it is a standby');
});

it('passes servers that are down, silent or standing by, and then stays with the primary', async () => {
  let attempts = 0;
  const silent = createServer((socket) => socket.resume() && attempts++).listen(0, '127.0.0.1');
  await once(silent, 'listening');
  onTestFinished(() => void silent.close());
  const database = await open(
    `${urlAt(await freePort(), silent.address().port, standby.port, primary.port)}?connect_timeout=2`,
  );
  expect(await Promise.all([1, 2, 3].map(() => portOf(database)))).toEqual(Array(3).fill(primary.port));
  expect(attempts).toBe(1);
});

it('says what was wrong with each server', async () => {
  const closed = await freePort();
  const causes = `127.0.0.1:${standby.port}: it is a standby, and hermes uses only the primary; 127.0.0.1:${closed}: the connection was refused`;
  await expect(open(urlAt(standby.port, closed))).rejects.toMatchObject(failure(true, causes));
  const wrong = urlAt(closed, primary.port).replace(/:\w+@/, ':wrong@');
  await expect(open(wrong)).rejects.toMatchObject(failure(false, 'password is wrong'));
});

it('takes no answer from a connection that has turned read-only, and recovers', async () => {
  const database = await open(store.url);
  const versions = openVersionReader(database, 10_000);
  onTestFinished(versions.close);
  const uses = [versions.read, () => portOf(database), () => database.jobs.send('verify', { digest: 'x' })];
  for (const use of uses) await use();
  await setReadOnly(primary, 'on');
  // The first meets the open connection, and the second a new one.
  for (const use of [...uses, ...uses]) await expect(use()).rejects.toMatchObject(failure(true, 'read-only'));
  await setReadOnly(primary, 'off');
  for (const use of uses) await use();
});

it('moves every connection, listeners too, once one has found another primary', async () => {
  const database = await open(urlAt(primary.port, standby.port));
  const heard = [];
  const listener = listen(database, 'hermes_results', (payload) => heard.push(payload));
  const versions = openVersionReader(database, 10_000);
  onTestFinished(() => Promise.all([listener.close(), versions.close()]));
  await waitFor(() => heard.length === 1);
  expect(await portOf(database)).toBe(primary.port);

  // The former primary takes no new connection, but still answers on the old ones.
  await queryOnce(standby.url, 'select pg_promote()');
  await queryOnce(primary.url, `alter database ${store.name} allow_connections false`);
  await versions.read();
  expect(await portOf(database)).toBe(standby.port);
  await waitFor(() => heard.length === 2);
  await queryOnce(urlAt(standby.port), `notify hermes_results, 'moved'`);
  await waitFor(() => heard.includes('moved'));
});
