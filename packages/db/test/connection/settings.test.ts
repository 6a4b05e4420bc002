import { HermesError } from '@hermes/core';
import { tempDir } from '@hermes/testkit';
import { createDatabase } from '@hermes/testkit/vitest';
import { afterAll, afterEach, describe, expect, it, vi } from 'vitest';
import { explainDatabaseError } from '../../src/connection/index.ts';
import { attempt, failure, keysOf, locate } from './helpers.ts';

const database = await createDatabase({ migrated: false });
const keys = keysOf(database.url);
afterAll(() => database.drop());
afterEach(() => vi.unstubAllEnvs());

it('ignores PG* variables', async () => {
  const stray = {
    PGHOST: tempDir(),
    PGPORT: '1',
    PGUSER: 'stray',
    PGDATABASE: 'postgres',
    PGPASSWORD: keys.password,
    PGSSLMODE: 'require',
    PGSSLNEGOTIATION: 'direct',
    PGOPTIONS: '-c search_path=stray',
    PGREPLICATION: 'true',
    PGAPPNAME: 'stray',
  };
  for (const [name, value] of Object.entries(stray)) vi.stubEnv(name, value);
  const sql = `SELECT current_database() AS name, current_schema, current_setting('application_name') AS app`;
  for (const db of [keys, { url: database.url }]) {
    expect(await attempt(db, sql)).toEqual({ name: database.name, current_schema: 'public', app: 'hermes' });
  }
  expect(await attempt({ ...keys, password: '' })).toMatchObject(failure(false, 'password is wrong or missing'));
});

describe('db.url', () => {
  it.each([
    ['postgresql://a%40b:p%2F+:@x@[::1]:6432/n%20m', { user: 'a@b', password: 'p/+:@x', host: '::1', database: 'n m' }],
    ['postgres://u@/n?host=/run/pg&sslmode=require', { host: '/run/pg', port: 5432, ssl: false, password: 'key' }],
    ['postgres://%2Frun%2Fpg/n?port=7&user=u&options=-c%20a=b', { host: '/run/pg', port: 7, options: '-c a=b' }],
    [
      'postgresql://neondb_owner:p@ep-a-1.neon.test/neondb?sslmode=require&channel_binding=require&options=endpoint%3Dep-a-1',
      { ssl: { rejectUnauthorized: false }, enableChannelBinding: true, options: 'endpoint=ep-a-1' },
    ],
    [
      'postgres://postgres.ref:p@pooler.supabase.test:5432/postgres?sslmode=require&supa=base-pooler.x&pgbouncer=true',
      { user: 'postgres.ref', database: 'postgres' },
    ],
    ['postgres://admin@srv:p@srv.azure.test/n?ssl=true', { user: 'admin@srv', ssl: { rejectUnauthorized: false } }],
    ['postgres://h/n?sslmode=verify-full&ssl=true&keepalives=1', { ssl: { rejectUnauthorized: true } }],
    ['postgresql://u:p@/n?host=/cloudsql/project:region:one', { host: '/cloudsql/project:region:one' }],
  ])('reads %s', async (url, options) => {
    expect((await locate({ url, password: 'key' })).options).toMatchObject(options);
  });

  it.each([
    [{ url: 'postgres://a:1,[::1]:2,c/n?target_session_attrs=read-write' }, 'a:1,[::1]:2,c:5432'],
    [{ url: 'postgres:///n?host=a,/run/pg,&port=7&target_session_attrs=primary' }, 'a:7,/run/pg:7,localhost:7'],
    [{ url: 'postgres:///n?host=a,b&port=,7&target_session_attrs=any' }, 'a:5432,b:7'],
    [{ host: 'a, [::1],::2', port: 7, name: 'n' }, 'a:7,[::1]:7,[::2]:7'],
  ])('reads the hosts of %j', async (db, servers) => {
    expect((await locate(db)).description).toBe(`the database n at ${servers}`);
  });

  it.each([
    ['mysql://u:s3cret@h/n', 'must look like'],
    ['postgres://u:12/s3cret@h/n', 'must look like'],
    ['postgres://u:s3cret%@h/n', 'must look like'],
    ['postgres://u:s3cret@h1:1:2,h2/n', 'must look like'],
    ['postgres://u:s3cret@h1,h2/n?port=1,2,3', '2 hosts and 3 ports'],
    ['postgres://u:s3cret@/n?host=h1:1,h2:2', 'host must have no port'],
    ['postgres://u:s3cret@h/n?target_session_attrs=standby', 'standby asks for a standby'],
    ['postgres://u:s3cret@h/n?target_session_attrs=prefer-standby', 'asks for a standby'],
    ['postgres://u:s3cret@h/n?target_session_attrs=read-only', 'asks for a standby'],
    ['postgres://u:s3cret@h/n?target_session_attrs=s3cret', 'must be one of: any, read-write, primary'],
    ['postgres://u:s3cret@h:70000/n', 'port must be a whole number'],
    ['postgres://u:s3cret@h/n?schema=other', 'parameter that is not one of'],
    ['postgres://u:s3cret@h/n?channel_binding=s3cret', 'channel_binding must be one of'],
    ['postgres://u:s3cret@h/n?channel_binding=require&sslmode=disable', 'channel_binding=require needs TLS'],
    ['postgres://u:s3cret@h/n?sslnegotiation=direct', 'sslnegotiation=direct needs TLS'],
    ['postgres://u:s3cret@h/n?gssencmode=require', 'gssencmode must be one of'],
    ['postgres://u:s3cret@h/n?sslmode=prefer', 'sslmode must be one of'],
    ['postgres://u:s3cret@h/n?sslmode=verify-ca', 'set db.ca_file'],
    ['postgres://u:s3cret@h/n?sslmode=require&sslrootcert=system', 'use verify-full'],
    ['postgres://u:s3cret@h/n?sslrootcert=/no/such.pem', "Cannot read the database's CA certificate /no/such.pem"],
    ['postgres://u:s3cret@h/n?sslrootcert=/dev/null', 'not in PEM format'],
  ])('refuses %s without quoting its password', async (url, message) => {
    const error = await locate({ url }).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(HermesError);
    expect(error.message).toContain(message);
    expect(error.message).not.toContain('s3cret');
  });
});

describe('explainDatabaseError', () => {
  it.each([
    [{ password: 's3cret' }, false, 'password is wrong'],
    [{ name: 'absent' }, false, `Cannot use the database absent at 127.0.0.1:${keys.port}: it does not exist`],
    [{ sslmode: 'require' }, false, 'TLS, which the server does not offer'],
    [{ host: tempDir() }, true, 'socket does not exist'],
  ])('explains failure %#', async (change, outage, message) => {
    const error = await attempt({ ...keys, ...change });
    expect(error).toMatchObject(failure(outage, message));
    expect(error.message).not.toMatch(new RegExp(`s3cret|${keys.password}`));
  });

  it('names a missing privilege', async () => {
    await database.query(`CREATE TABLE closed (); CREATE ROLE ${database.name} LOGIN PASSWORD 'p@ss/$&'`);
    expect(await attempt({ url: database.urlFor(database.name, 'p@ss/$&') }, 'TABLE closed')).toMatchObject(
      failure(false, 'lacks a privilege (permission denied for table closed)'),
    );
  });

  it('leaves other errors alone', async () => {
    expect(await attempt(keys, 'SELECT 1 / 0')).toBeNull();
    const missingFile = Object.assign(new Error('no file'), { code: 'ENOENT', syscall: 'open' });
    for (const error of [missingFile, new TypeError('oops'), 'text', null]) {
      expect(explainDatabaseError(error, 'it')).toBeNull();
    }
  });
});
