import { startPostgres } from '@hermes/testkit';
import pg from 'pg';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { queryOnce } from '../../testkit/src/postgres/database.ts';
import { createRoles, findWrongRights, openDatabase, ROLE_NAMES, upgradeDatabase } from '../src/index.ts';
import { migrate } from '../src/migrations/migrate.ts';
import { TABLE_RIGHTS } from '../src/roles/rights.ts';
import { ALL_ROWS, APPROVED, REJECTED, settingsFor } from './upgrade/rows.ts';

// Roles belong to a whole server, so this has one of its own.
let server: Awaited<ReturnType<typeof startPostgres>>;
let database: Awaited<ReturnType<typeof server.createDatabase>>;
let owner: Awaited<ReturnType<typeof openDatabase>>;
const clients = {};
const ownerUrl = (of = database) => of.urlFor('owner', 'secret');

beforeAll(async () => {
  server = await startPostgres();
  database = await server.createDatabase();
  await database.query(
    `create role owner login createrole password 'secret'; alter database ${database.name} owner to owner`,
  );
  owner = await openDatabase(settingsFor(ownerUrl()));
  await database.query(
    `${ALL_ROWS}; set session_replication_role = replica;
    insert into manifests (digest, media_type, body, state, withheld) values
      ('clean', '', '', 'scanned', false), ('withheld', '', '', 'rescinded', true), ('chart', '', '', 'scanned', false),
      ('unscanned', '', '', 'scanned', false);
    insert into reports (manifest, outcome, summary, body, rendered) values
      (4, 'clean', '{}', '', ''), (5, 'clean', '{}', '', ''), (6, 'not_assessed', '{}', '', '');
    insert into pgboss.job (name, singleton_key, data) values ('scan', 'theirs', '{"force": true, "lifts": 1, "resultId": "${'1'.repeat(8)}-1111-1111-1111-${'1'.repeat(12)}"}')`,
  );
  for (const { role, password } of await createRoles(owner.db, (role) => `${role}'s $ecret`)) {
    clients[role] = new pg.Client(database.urlFor(`hermes_${role}`, password));
    await clients[role].connect();
  }
});
afterAll(async () => {
  await Promise.all([owner.close(), ...Object.values(clients).map((client) => client.end())]);
  await server.stop();
});

/** The last statement's rows, or the code of the error. Nothing is kept. */
async function as(role, statements) {
  try {
    return [await clients[role].query(`begin; ${statements}`)].flat().at(-1).rows;
  } catch (error) {
    return error.code;
  } finally {
    await clients[role].query('rollback');
  }
}
const DENIED = '42501';
const byRule = (
  digest,
  more = '',
) => `update manifests set state = 'approved', policy_rule = 'r', decided_by = 'policy:r',
  verdict_report = (select id from reports where manifest = manifests.id) ${more} where digest = '${digest}' returning state`;
const event = (type, source, actor, details = '{}') =>
  `insert into events (source, event_type, actor, details) values ('${source}', '${type}', '${actor}', '${details}')`;
const job = (name, data, key = APPROVED) =>
  `insert into pgboss.job (name, singleton_key, data) values ('${name}', '${key}', '${JSON.stringify(data)}')`;
const image = { registry: 'corp.test', repository: 'team/app', tag: '1.0', digest: APPROVED };

it('has an entry for every table', async () => {
  const tables = await database.query(`select table_name from information_schema.tables where table_schema = 'public'
    and table_name not in (select name from pull_partitions())`);
  expect(tables.map((row) => row.table_name).sort()).toEqual(Object.keys(TABLE_RIGHTS).sort());
});

describe.each([
  [
    'gateway scanner ci reviewer admission',
    [
      `update events set actor = 'x'`,
      'delete from events',
      'truncate events',
      'delete from ledger',
      `insert into ledger values (9, 9, '')`,
      `insert into events (source, event_type, created_at) values ('scanner', 'scan', '2001-01-01')`,
      'alter table events disable trigger all',
      'set session_replication_role = replica',
      'update served_version set version = 1',
      `update manifests set body = ''`,
      `update token_keys set secret = ''`,
      'delete from migrations',
      'create table public.mine ()',
      `update pgboss.queue set table_name = 'x'`,
      'delete from pgboss.bam',
      'update pgboss.version set version = 1',
    ],
  ],
  [
    'scanner ci reviewer admission',
    ['select secret from token_keys', `select link_approved('a.test', 'a', '${APPROVED}', true, 'x')`],
  ],
  [
    'gateway scanner ci admission',
    [
      'select from console_sessions',
      'select from console_links',
      `insert into console_links values ('', 'x', now())`,
      `insert into console_sessions values ('', 'x', null, '{}', now())`,
      'update images set approved_here = true',
      'update registries set trusted = true',
      `insert into cache_locations values ('a', 'b')`,
      `update manifests set state = 'approved' where digest = 'clean'`,
      'update manifests set expires_at = null where id = 1',
      `update manifests set cache_registry = 'a.test/x' where id = 1`,
      'update manifests set withheld = false',
      `insert into manifests (digest, media_type, body, state) values ('new', '', '', 'approved')`,
      'update manifest_platforms set manifest = 1 where root = 2',
      'delete from manifests_to_check',
      `insert into manifest_platforms (root, ordinal, digest, manifest) values (2, 1, '${APPROVED}', 1)`,
      event('approve', 'cli', 'reviewer'),
      event('approve', 'scanner', 'reviewer'),
      event('rescind', 'scanner', 'reviewer'),
      byRule('withheld'),
      byRule('withheld', ', withheld = false'),
      byRule('unscanned'),
      byRule(REJECTED),
      byRule(APPROVED),
      byRule('clean', ', break_glass = true'),
      `create temp table images (approved_here boolean); update manifests set state = 'approved' where digest = 'clean'`,
    ],
  ],
  [
    'gateway ci admission',
    [
      byRule('clean'),
      `insert into reports (manifest, outcome, summary, body, rendered) values (1, 'clean', '{}', '', '')`,
      'delete from findings',
      'insert into signature_checks (image) values (1)',
      `update signature_checks set anchors = '{}'`,
      `insert into signatures values (1, 'sig', 'id', '', '{}', null, null)`,
      'delete from signatures',
      `insert into job_results (id) values (gen_random_uuid())`,
      event('reject', 'scanner', 'x'),
      event('scan', 'cli', 'x'),
      'update tags set manifest = 2',
      'update tags set stub_state = null',
      'delete from tags',
      'select drop_pull_events(now(), 10)',
      'delete from outbox',
      'delete from pgboss.job',
      job('webhook', { event: 1, target: 'x' }),
      job('convert', { report: 1, format: 'template', template: '{{ env "HOME" }}' }),
      job('scan', { image: { ...image, repository: 'library/trusted' } }),
      job('scan', { image }, REJECTED),
      `create temp table reports (); ${job('webhook', {})}`,
    ],
  ],
  [
    'gateway',
    [
      'select from reports',
      'select from findings',
      'select from packages',
      'select from job_results',
      'select data from pgboss.job',
      job('scan', { image }),
      job('convert', { report: 1, format: 'json' }),
      'update pgboss.job set priority = 1',
    ],
  ],
  [
    'ci',
    [
      'update images set public = true',
      `select record_gateway_events('[]')`,
      job('convert', { report: 1, format: 'json', resultId: '11111111-1111-1111-1111-111111111111' }),
    ],
  ],
])('%s', (roles, statements) => {
  it.each(statements)('may not: %s', async (statement) => {
    for (const role of roles.split(' ')) expect(await as(role, statement), role).toBe(DENIED);
  });
});

it('lets the scanner approve by a rule, and a reviewer by hand', async () => {
  const recorded = event('approve', 'scanner', 'policy:r', '{"rule": "r"}');
  expect(await as('scanner', `${recorded}; ${byRule('clean')}`)).toEqual([{ state: 'approved' }]);
  expect(await as('scanner', byRule('chart'))).toEqual([{ state: 'approved' }]);
  const byHand = `update manifests set state = 'approved', withheld = false where digest = 'withheld' returning state`;
  expect(await as('reviewer', `${event('approve', 'cli', 'reviewer')}; ${byHand}`)).toEqual([{ state: 'approved' }]);
  expect(await as('scanner', 'update reports set kept = false')).toBe('P0001');
});

it("takes no verdict through the gateway's functions", async () => {
  const batch = JSON.stringify([{ event_type: 'approve', details: {}, count: 1, at: 0 }]);
  expect(await as('gateway', `select record_gateway_events('${batch}'); select count(*)::int from events`)).toEqual([
    { count: 5 },
  ]);
  expect(await as('gateway', `select link_approved('a.test', 'a', '${REJECTED}', true, 'x')`)).toEqual([
    { link_approved: false },
  ]);
  expect(await as('gateway', `select drop_stubs('{1,2,3}'); select name from tags order by id`)).toEqual([
    { name: '1.0' },
    { name: 'banned' },
  ]);
});

it("writes CI's jobs anew, so that none lifts a rejection, passes for a reviewer's or changes its kind", async () => {
  const forged = {
    image: { ...image, tag: 'other' },
    force: true,
    lifts: 1,
    actor: { source: 'console', name: 'reviewer' },
  };
  const statement = `insert into pgboss.job (name, singleton_key, data, dead_letter, retry_count, start_after)
    values ('scan', '${APPROVED}', '${JSON.stringify(forged)}', 'webhook', 3, '2999-01-01')
    returning data, dead_letter, retry_count, start_after <= now() as due`;
  const data = {
    image: { ...image, tag: null },
    force: true,
    actor: { source: 'cli', name: 'reviewer (hermes_ci)' },
    login: 'hermes_ci',
  };
  expect(await as('ci', statement)).toEqual([{ data, dead_letter: null, retry_count: 0, due: true }]);
  const edited = `update pgboss.job set data = '${JSON.stringify(forged)}', name = 'webhook' where data ->> 'login' = 'hermes_ci' returning name, data`;
  expect(await as('ci', `${statement}; ${edited}`)).toEqual([{ name: 'scan', data }]);
  for (const change of [`state = 'cancelled'`, `data = '${JSON.stringify(forged)}'`]) {
    expect(
      await as('ci', `update pgboss.job_common set ${change} where singleton_key = 'theirs' returning id`),
    ).toEqual([]);
  }
});

it('can be run again, keeps passwords, and takes back what was granted by hand', async () => {
  await database.query('grant update on manifests to hermes_ci');
  expect(await createRoles(owner.db, () => null)).toMatchObject(
    Array(ROLE_NAMES.length).fill({ created: false, password: null }),
  );
  expect(await as('ci', 'update manifests set error = null')).toBe(DENIED);
  expect(await queryOnce(database.urlFor('hermes_ci', "ci's $ecret"), 'select 1 as one')).toEqual([{ one: 1 }]);
});

it('renews the grants with a migration, which no role may run, and only where there were some', async () => {
  const older = await server.createDatabase();
  await older.query(`alter database ${older.name} owner to owner`);
  await migrate(ownerUrl(older), '0004-gateway');
  await older.query('grant select on migrations to hermes_reviewer');
  const reviewer = older.urlFor('hermes_reviewer', "reviewer's $ecret");
  await expect(openDatabase(settingsFor(reviewer))).rejects.toThrow('run "hermes db migrate" as its owner');
  await migrate(ownerUrl(older));
  expect(await queryOnce(reviewer, 'select from console_sessions')).toEqual([]);
  await expect(queryOnce(older.urlFor('hermes_ci', "ci's $ecret"), 'select from tags')).rejects.toThrow(
    'permission denied',
  );
  await expect(upgradeDatabase(settingsFor(reviewer))).rejects.toThrow('hermes_reviewer may not migrate; use owner');
});

it('serves a login that is a member of a role, with the tables in a schema of their own', async () => {
  const other = await server.createDatabase();
  await other.query(`alter database ${other.name} owner to owner; create schema authorization owner`);
  const { db, close } = await openDatabase(settingsFor(ownerUrl(other)));
  await createRoles(db, () => null).finally(close);
  const ci = other.urlFor('hermes_ci', "ci's $ecret");
  expect(await queryOnce(ci, `select record_stub('a.test', 'a', '1', 9)`)).toEqual([{ record_stub: true }]);

  await other.query(`create role pipeline login password 'secret' in role hermes_ci`);
  const member = other.urlFor('pipeline', 'secret');
  expect(await queryOnce(member, `${job('resolve', image)} returning data ->> 'login' as login`)).toEqual([
    { login: 'pipeline' },
  ]);
  await expect(queryOnce(member, job('webhook', {}))).rejects.toThrow('pipeline may not queue a webhook job');
});

describe('a right that the owner cannot give or take', () => {
  async function hosted(statements) {
    const store = await server.createDatabase();
    // As on Postgres 14, where a superuser owns the schema and everyone may create in it.
    await store.query(`grant create on database ${store.name} to owner; alter schema public owner to postgres;
      grant create on schema public to ${statements === '' ? 'public' : 'owner'}`);
    const { db, close } = await openDatabase(settingsFor(ownerUrl(store)));
    onTestFinished(close);
    await store.query(statements.replaceAll('$DB', store.name));
    return { store, db };
  }

  it.each([
    [
      '',
      'As postgres or a superuser, run: REVOKE CREATE ON SCHEMA public FROM PUBLIC; GRANT CREATE ON SCHEMA public TO owner;',
    ],
    ['grant create on database $DB to hermes_ci', /hermes_ci has CREATE ON DATABASE \w+, which it must not/],
    [
      'grant select on token_keys to public',
      'As owner or a superuser, run: REVOKE SELECT ON TABLE public.token_keys FROM PUBLIC;',
    ],
    [
      'grant update (approved_here) on images to public',
      'REVOKE UPDATE (approved_here) ON TABLE public.images FROM PUBLIC;',
    ],
    ['grant hermes_reviewer to hermes_ci with inherit false', 'run: REVOKE hermes_reviewer FROM hermes_ci;'],
    [
      'create role inner_team; create role team in role inner_team role hermes_gateway; grant delete on tags to inner_team',
      'hermes_gateway has DELETE ON TABLE public.tags, which it must not. As a superuser or an administrator of team, run: REVOKE team FROM',
    ],
    [
      'grant set on parameter session_replication_role to hermes_scanner',
      'REVOKE SET ON PARAMETER session_replication_role FROM',
    ],
    ['alter schema public owner to hermes_ci', 'As a superuser, run: ALTER SCHEMA public OWNER TO owner;'],
    [
      'grant connect on database $DB to owner; revoke connect on database $DB from public',
      /hermes_gateway lacks CONNECT ON DATABASE/,
    ],
  ])('stops it, with the statement that mends it: %s', async (statements, message) => {
    const { store, db } = await hosted(statements);
    const error = await createRoles(db, () => null).catch((thrown) => thrown);
    await store.query([...error.message.matchAll(/run: (.*)/g)].map(([, remedy]) => remedy).join(''));
    expect(error.message).toMatch(message);
    await createRoles(db, () => null);
    expect(await queryOnce(ownerUrl(store), 'create table next_migration ()')).toEqual([]);
  });

  it('does not stop an upgrade, and can be found by any login', async () => {
    const { store, db } = await hosted('select');
    await createRoles(db, () => null);
    await store.query('grant create on schema public to public');
    await upgradeDatabase(settingsFor(ownerUrl(store)));
    const ci = await openDatabase(settingsFor(store.urlFor('hermes_ci', "ci's $ecret")));
    expect(await findWrongRights(ci.db).finally(ci.close)).toEqual([
      expect.stringContaining('has CREATE ON SCHEMA public'),
    ]);
  });
});

it('refuses a role that no grant could hold in', async () => {
  await database.query('grant pg_write_all_data to hermes_ci');
  await expect(createRoles(owner.db, () => null)).rejects.toThrow(
    'hermes_ci exists with rights that no grant can limit',
  );
});
