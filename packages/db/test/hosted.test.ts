import { startPgBouncer, startPostgres, waitFor } from '@hermes/testkit';
import { describeWith } from '@hermes/testkit/vitest';
import { Kysely, PostgresDialect } from 'kysely';
import pg from 'pg';
import { afterAll, afterEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { queryOnce } from '../../testkit/src/postgres/database.ts';
import {
  allowWorkersToDial,
  copyDatabase,
  createRoles,
  findStrayLock,
  mayWorkersDial,
  openDatabase,
  packPullEvents,
  ROLE_NAMES,
  sharesSessions,
  upgradeDatabase,
} from '../src/index.ts';
import { MIGRATION_NAMES } from '../src/migrations/names.ts';
import { settingsFor } from './settings.ts';

// Roles belong to a whole server, so this has one of its own.
const server = await startPostgres();
await queryOnce(server.url, `create role tenant login password 'secret'`);
afterAll(() => server.stop());
afterEach(() => vi.restoreAllMocks());

const OWNED = 'alter database $DB owner to tenant';
const ADVISORY_LOCKS = `select from pg_locks join pg_database d on d.oid = database
  where locktype = 'advisory' and datname = current_database()`;

async function rent(statements = OWNED) {
  const store = await server.createDatabase();
  await store.query(statements.replaceAll('$DB', store.name));
  return { ...store, url: store.urlFor('tenant', 'secret') };
}

async function open(store) {
  const database = await openDatabase(settingsFor(store), { connections: 1 });
  onTestFinished(database.close);
  return database;
}

const failureOf = (work) => work.then(() => 'no failure').catch(({ message }) => message);
const remediesIn = (message) => [...message.matchAll(/run: (.*)/g)].map(([, remedy]) => remedy).join('');

describe('a migration', () => {
  it.each([
    ['as on Azure', `${OWNED}; alter schema public owner to postgres`, 'permission denied for schema public'],
    ['as a mere user', 'select', 'permission denied for schema public'],
    ['with the schema alone', 'grant all on schema public to tenant', 'permission denied for database'],
    ['with public closed', 'revoke all on schema public from public', 'no schema has been selected'],
    ['with public gone', `${OWNED}; drop schema public`, 'no schema has been selected'],
  ])("that lacks a right, %s, gives Postgres's words and what mends it", async (_, statements, words) => {
    const store = await rent(statements);
    const message = await failureOf(open(store));
    expect(message).toContain(words);
    expect(message).not.toContain('as its owner');
    expect(await store.query(`select from pg_tables where tableowner = 'tenant'`)).toEqual([]);
    await store.query(remediesIn(message));
    expect((await open(store)).migrated).toEqual(MIGRATION_NAMES);
  });

  it("that fails late leaves nothing, not even the job queue's schema", async () => {
    const store = await rent(`${OWNED}; create table feeds ()`);
    expect(await failureOf(open(store))).toContain('is unchanged: relation "feeds" already exists');
    expect(await store.query(`select from pg_namespace where nspname = 'pgboss'`)).toEqual([]);
  });

  it("takes back what Supabase gives its web API, on hermes's objects alone", async () => {
    const store = await rent(`${OWNED}; create role anon; set role tenant;
      alter default privileges in schema public grant all on tables to anon;
      alter default privileges in schema public grant all on sequences to anon;
      alter default privileges in schema public grant all on functions to anon;
      create table todos ()`);
    await open(store);
    const reachable = await store.query(`
      select relname::text as name from pg_class, aclexplode(relacl) where grantee = 'anon'::regrole
      union select proname from pg_proc where prosecdef and has_function_privilege('anon', oid, 'execute')`);
    expect(reachable).toEqual([{ name: 'todos' }]);
  });

  it('keeps the web API out of partitions that a worker or a copy makes later', async () => {
    await queryOnce(server.url, 'create role authenticated; create role dumper');
    const defaults = `${OWNED}; set role tenant;
      alter default privileges in schema public grant all on tables to authenticated;
      alter default privileges in schema public grant select on tables to dumper`;
    const [first, second] = [await rent(defaults), await rent(defaults)];
    const [source, target] = [await open(first), await open(second)];
    await first.query(
      `insert into events (source, event_type, created_at) values ('api', 'blob_denied', '2026-01-01Z')`,
    );
    await packPullEvents(source.db, new Date(0), 10);
    const granted = `select distinct grantee::regrole::text as name from pull_partitions() p
      join pg_class on relname = p.name, aclexplode(relacl) where grantee <> relowner`;
    expect(await first.query(granted)).toEqual([{ name: 'dumper' }]);

    // Packed events are all that the first has, and they count.
    await expect(copyDatabase(target, source)).rejects.toThrow('is not empty');
    await copyDatabase(source, target);
    expect(await second.query(granted)).toEqual([{ name: 'dumper' }]);
  });

  it("waits for the first release's lock, and gives up with the holder's name", async () => {
    const store = await rent();
    const released = new pg.Client(store.url).on('error', () => {});
    await released.connect();
    await released.query('select pg_advisory_lock(7220451, 2)');
    const isWaiting = async () =>
      (
        await store.query(
          `select from pg_stat_activity where datname = current_database() and state = 'idle in transaction'`,
        )
      ).length;
    const failing = failureOf(open(store));
    await waitFor(
      async () =>
        (await store.query(`select from pg_stat_activity where query like '%l.objsubid%' and pid <> pg_backend_pid()`))
          .length,
    );
    const now = performance.now.bind(performance);
    const clock = vi.spyOn(performance, 'now').mockImplementation(() => now() + 21_000);
    const message = await failing;
    clock.mockRestore();
    expect(message).toContain(`process ${released.processID}, of the login tenant, holds it`);

    const waiting = open(store);
    await waitFor(isWaiting);
    expect(await store.query(`select from pg_tables where tableowner = 'tenant'`)).toEqual([]);
    await store.query(remediesIn(message));
    expect((await waiting).migrated).toEqual(MIGRATION_NAMES);
  });
});

describeWith(['pgbouncer'], 'behind PgBouncer', () => {
  async function pooled(store, settings) {
    const bouncer = await startPgBouncer(store.url, settings);
    onTestFinished(bouncer.stop);
    return bouncer;
  }

  it('migrates from several processes in transaction mode, over one session, and leaves no lock', async () => {
    const store = await rent();
    const bouncer = await pooled(store, { pool_mode: 'transaction', default_pool_size: 1 });
    await Promise.all([1, 2, 3].map(() => upgradeDatabase(settingsFor(bouncer))));
    expect(await store.query(ADVISORY_LOCKS)).toEqual([]);

    const database = await open(bouncer);
    const direct = await open(store);
    const place = { registry: 'corp.test', repository: 'app' };
    const withdraw = await allowWorkersToDial(database, place);
    expect(await mayWorkersDial(direct.db, place)).toBe(true);
    await withdraw();
    await waitFor(async () => !(await mayWorkersDial(direct.db, place)));

    expect(await findStrayLock(direct.db)).toBeNull();
    await queryOnce(bouncer.url, 'select pg_advisory_lock(7220451, 2)');
    await store.query(remediesIn((await findStrayLock(direct.db)).remedy));
    await waitFor(async () => (await findStrayLock(direct.db)) === null);
  });

  it('tells transaction mode from session mode and from no pooler', async () => {
    const store = await rent();
    expect(await sharesSessions(await open(store))).toBe(false);
    for (const [settings, shares] of [
      [{ pool_mode: 'session' }, false],
      [{ pool_mode: 'transaction' }, true],
      [{ pool_mode: 'transaction', server_round_robin: 1 }, true],
      [{ pool_mode: 'statement' }, true],
    ]) {
      const bouncer = await pooled(store, settings);
      await Promise.all([1, 2, 3].map(() => queryOnce(bouncer.url, 'select pg_sleep(0.1)')));
      expect([settings, await sharesSessions(await open(bouncer))]).toEqual([settings, shares]);
    }
  });

  it("passes on the pooler's own refusals", async () => {
    const bouncer = await pooled(await rent(), { pool_mode: 'statement' });
    expect(await failureOf(open(bouncer))).toMatch(/^Cannot use .*transaction blocks not allowed/);
    expect(await failureOf(open({ url: `${bouncer.url}x` }))).toMatch(/^Cannot use .*: bouncer config error/);
  });
});

describe('the roles', () => {
  const logsIn = (store, password) => queryOnce(store.urlFor('hermes_ci', password), 'select from tags');

  it('can be made by an administrator, for an owner with no CREATEROLE', async () => {
    const store = await rent(`${OWNED}; create schema authorization tenant`);
    const { db } = await open(store);
    const message = await failureOf(createRoles(db, () => 's3cret'));
    expect(message).toMatch(/permission denied to create role\ntenant lacks CREATEROLE/);
    expect(message).not.toMatch(/s3cret|SCRAM/);
    await store.query(message.split('no password: ')[1].replaceAll('...', 'theirs'));
    await createRoles(db, () => null);
    expect(await logsIn(store, 'theirs')).toEqual([]);
  });

  it('that another login made take ADMIN OPTION only for a new password', async () => {
    const store = await rent(`${OWNED}; alter role tenant createrole`);
    const { db } = await open(store);
    await createRoles(db, () => null);
    const rotate = () => createRoles(db, (role) => (role === 'ci' ? 'new' : null));
    const message = await failureOf(rotate());
    expect(remediesIn(message)).toBe('GRANT hermes_ci TO tenant WITH ADMIN OPTION;');
    await store.query(remediesIn(message));
    expect(await rotate()).toMatchObject(Array(ROLE_NAMES.length).fill({ hashed: true }));
    expect(await logsIn(store, 'new')).toEqual([]);
  });

  it('get their passwords unhashed on a host that refuses a hash as it commits', async () => {
    const store = await rent();
    const { pool } = await open(store);
    const refusal = `rollback; do $$ begin raise internal_error using message =
      'Received HTTP code 400 from control plane: {"error":"Neon only supports being given plaintext passwords"}'; end $$`;
    async function connect() {
      const client = await pool.connect();
      let sawHash = false;
      const query = (text, values) => {
        sawHash ||= text.includes('SCRAM-SHA-256$');
        return client.query(sawHash && text === 'commit' ? refusal : text, values);
      };
      return { ...client, query };
    }
    const neon = new Kysely({ dialect: new PostgresDialect({ pool: { connect, end() {}, options: {} } }) });
    const password = `it's \\ plain`;
    expect(await createRoles(neon, (role) => (role === 'ci' ? password : null))).toMatchObject(
      Array(ROLE_NAMES.length).fill({ hashed: false }),
    );
    expect(await logsIn(store, password)).toEqual([]);
  });
});
