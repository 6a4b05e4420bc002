import { once } from 'node:events';
import { createServer } from 'node:net';
import { TLSSocket } from 'node:tls';
import { createCertificates, startPostgres } from '@hermes/testkit';
import pg from 'pg';
import { afterAll, describe, expect, it } from 'vitest';
import { explainDatabaseError } from '../../src/connection/index.ts';
import { attempt, failure, keysOf, locate } from './helpers.ts';

const [right, wrong] = await Promise.all([createCertificates(['localhost']), createCertificates(['localhost'])]);
const server = await startPostgres({ tls: right });
afterAll(() => server.stop());

const CA = { no: '', 'the right': right.caFile, 'a wrong': wrong.caFile };
const UNTRUSTED = failure(false, 'not from a trusted CA');

describe.each([
  ['keys', (sslmode, ca_file, host) => ({ ...keysOf(server.url), sslmode, ca_file, host })],
  [
    'a URL',
    (sslmode, ca, host) => ({ url: `${server.url.replace('127.0.0.1', host)}?sslmode=${sslmode}&sslrootcert=${ca}` }),
  ],
])('sslmode in %s', (_, settings) => {
  it.each([
    ['disable', 'a wrong', '127.0.0.1', { ssl: false }],
    ['require', 'no', '127.0.0.1', { ssl: true }],
    ['require', 'the right', '127.0.0.1', { ssl: true }],
    ['require', 'a wrong', 'localhost', UNTRUSTED],
    ['verify-ca', 'the right', '127.0.0.1', { ssl: true }],
    ['verify-ca', 'a wrong', 'localhost', UNTRUSTED],
    ['verify-full', 'the right', 'localhost', { ssl: true }],
    ['verify-full', 'the right', '127.0.0.1', failure(false, 'certificate is for another host')],
    ['verify-full', 'a wrong', 'localhost', UNTRUSTED],
    ['verify-full', 'no', 'localhost', UNTRUSTED],
  ])('%s with %s CA at %s', async (sslmode, ca, host, outcome) => {
    expect(await attempt(settings(sslmode, CA[ca], host))).toMatchObject(outcome);
  });
});

it('takes a CA in a URL as a request for TLS', async () => {
  const url = `${server.url}?sslrootcert=`;
  expect(await attempt({ url: url + right.caFile, sslmode: 'disable' })).toEqual({ ssl: true });
  expect(await attempt({ url: `${url}system`, sslmode: 'disable' })).toMatchObject(UNTRUSTED);
});

describe('channel_binding', () => {
  it.each([
    ['channel_binding=require', true],
    ['channel_binding=require&sslmode=require&sslnegotiation=direct', true],
    ['channel_binding=prefer&sslmode=require', true],
    ['channel_binding=prefer', false],
    ['channel_binding=disable&sslmode=require', true],
  ])('connects with %s', async (query, ssl) => {
    const pool = new pg.Pool((await locate({ url: `${server.url}?${query}` })).options);
    const { rows } = await pool
      .query('SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()')
      .finally(() => pool.end());
    expect(rows).toEqual([{ ssl }]);
  });

  const request = (kind, rest = '') => Buffer.from([82, 0, 0, 0, 8 + rest.length, 0, 0, 0, kind, ...Buffer.from(rest)]);
  it.each([
    ['asked for the password itself', request(3)],
    ['asked for an MD5 login', request(5, 'salt')],
    ['does not offer it', request(10, 'SCRAM-SHA-256\0\0')],
    ['let hermes in without it', Buffer.concat([request(0), Buffer.from('Z\0\0\0\x05I')])],
  ])('when required, tells nothing to a server that %s', async (cause, answer) => {
    const heard = Promise.withResolvers();
    const impostor = createServer((socket) =>
      socket.once('data', () => {
        socket.write('S');
        const secure = new TLSSocket(socket, { isServer: true, cert: wrong.cert, key: wrong.key });
        const messages = [];
        secure.on('data', (chunk) => messages.push(chunk) === 1 && secure.write(answer));
        secure.on('error', () => {}).on('close', () => heard.resolve(messages.slice(1)));
      }),
    );
    await once(impostor.listen(0, '127.0.0.1'), 'listening');
    const { primary, options } = await locate({
      url: `postgres://u:p@127.0.0.1:${impostor.address().port}/n?channel_binding=require`,
    });
    const error = await new primary.Client(options).connect().catch((thrown) => explainDatabaseError(thrown, 'it'));
    impostor.close();
    expect(error).toMatchObject(failure(false, cause));
    expect(await heard.promise).toEqual([]);
  });
});

describe('an outage', () => {
  it('is a server that is frozen, to a client and to a pool', async () => {
    const db = { url: `${server.url}?connect_timeout=1` };
    const pool = new pg.Pool((await locate(db)).options);
    server.freeze();
    const pooled = pool.query('SELECT').catch((error) => explainDatabaseError(error, 'it'));
    const errors = await Promise.all([attempt(db), pooled]).finally(server.thaw);
    const late = failure(true, 'did not answer in time');
    expect(errors).toMatchObject([late, late]);
    await pool.end();
  });

  it('is a server that shuts down under a query, and then is not there', async () => {
    const client = new pg.Client((await locate({ url: server.url })).options).on('error', () => {});
    await client.connect();
    const ask = (sql) => client.query(sql).catch((error) => explainDatabaseError(error, 'it'));
    const interrupted = ask('SELECT pg_sleep(100)');
    await server.shutDown();
    expect(await interrupted).toMatchObject({ outage: true });
    expect(await ask('SELECT')).toMatchObject(failure(true, 'connection was lost'));
    expect(await attempt({ ...keysOf(server.url), host: 'localhost' })).toMatchObject(
      failure(true, `Cannot reach the database postgres at localhost:${server.port}: the connection was refused`),
    );
    await server.restart();
    expect(await attempt({ url: server.url })).toEqual({ ssl: false });
  });
});
