import { createHash } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { tempDir, waitFor } from '@hermes/testkit';
import { createDatabase } from '@hermes/testkit/vitest';
import pg from 'pg';
import { describe, expect, it, onTestFinished } from 'vitest';
import { backUpDatabase, loadLosses, openBackup, openDatabase, restoreDatabase } from '../../src/index.ts';
import { migrate } from '../../src/migrations/migrate.ts';
import { MIGRATION_NAMES } from '../../src/migrations/names.ts';
import { NOT_BACKED_UP } from '../../src/transfer/backup.ts';
import { loadTables } from '../../src/transfer/catalogue.ts';
import { matchPartitions } from '../../src/transfer/refill.ts';
import { ALL_ROWS, APPROVED, auditOfRecord, contentsOf, ROWS, settingsFor } from './rows.ts';

// The rows have made-up digests, which the audit rightly reports.
const FORCE = { force: true };
/** Written at the schema of the first release. It is never written again. */
const FORMAT_1 = readFileSync(join(import.meta.dirname, 'backup-format-1.jsonl'), 'utf8');

async function create(statements = 'select', options = {}) {
  const store = await createDatabase(options);
  onTestFinished(() => store.drop());
  await store.query(statements);
  const database = await openDatabase(settingsFor(store.url), { migrate: false });
  onTestFinished(database.close);
  return { ...store, ...database, database };
}

async function backUp({ database }) {
  const path = join(tempDir(), 'backup');
  await backUpDatabase(database, path);
  return path;
}

async function restore({ database }, path, options = FORCE) {
  await using backup = await openBackup(path);
  return await restoreDatabase(database, backup, options);
}

async function backedUpOf(store) {
  return Object.fromEntries(Object.entries(await contentsOf(store)).filter(([name]) => !NOT_BACKED_UP.includes(name)));
}

function fileOf(bytes) {
  const path = join(tempDir(), 'backup');
  writeFileSync(path, bytes);
  return path;
}

/** The fixed backup, changed and given a checksum that fits. */
function edited(from, to) {
  const text = FORMAT_1.replace(/{"sha256".*\n$/, '').replace(from, to);
  return gzipSync(`${text}{"sha256":"${createHash('sha256').update(text).digest('hex')}"}\n`);
}

const verdict = (type, details = {}) =>
  `insert into events (source, event_type, details) values ('cli', '${type}', '${JSON.stringify(details)}')`;

it("restores every row under any server's settings, and leaves the rules in force", async () => {
  const source = await create(`${ALL_ROWS};
    insert into events (source, event_type, actor, details) values ('api', 'blob_denied', E'a\\u2028b\\r\\n\\\\.\\U0001F600', 'null');
    insert into events (source, event_type, details) select 'api', 'blob_approved', jsonb_build_object('pad', repeat('é', 700))
    from generate_series(1, 7000)`);
  await source.query(
    `alter database ${source.name} set datestyle = 'SQL, DMY'; alter database ${source.name} set extra_float_digits = -14`,
  );
  const path = await backUp(source);
  await source.query(`alter database ${source.name} reset all`);
  expect(statSync(path).mode & 0o777).toBe(0o600);

  const target = await create(
    `select record_stub('other.test', 'app', '1', 9); create table theirs as select 1 as one`,
  );
  const standing = 'select version::float8, secret from served_version, token_keys';
  const [before] = await target.query(standing);
  await restore(target, path);
  expect(await backedUpOf(target)).toEqual({ ...(await backedUpOf(source)), theirs: [{ one: 1 }] });
  const [after] = await target.query(standing);
  expect(after.version).toBeGreaterThan(before.version);
  expect(after.secret).toEqual(before.secret);

  await target.query(verdict('reopen'));
  const { head } = await auditOfRecord(source.db);
  expect(await auditOfRecord(target.db, head)).toMatchObject({ entries: 5, knownHeadAt: 4, problems: [] });
  await expect(target.query('delete from manifests')).rejects.toThrow('foreign key');
  await expect(target.query('delete from ledger')).rejects.toThrow('append-only');
  expect((await restore(source, await backUp(target))).passedOver).toEqual(['theirs']);
});

it('backs up an older schema as it is, and restores what an upgrade would have made of it', async () => {
  const source = await create('select', { migrated: false });
  await expect(backUp(source)).rejects.toThrow('nothing to back up');
  await migrate(source.url, '0007-roles');
  await source.query(
    MIGRATION_NAMES.slice(0, 7)
      .map((name) => ROWS[name])
      .join(';'),
  );
  const target = await create();
  const path = await backUp(source);
  await restore(target, path);
  await migrate(source.url);
  // A new column's default may be the time of its migration.
  const timeless = async (store) => JSON.stringify(await backedUpOf(store), null, 1).replace(/"20\d\d-[^"]*"/g, 'time');
  expect(await timeless(target)).toEqual(await timeless(source));
});

it('restores format 1, says what that undoes, and never gives an id twice', async () => {
  const [target, path] = [await create(), fileOf(gzipSync(FORMAT_1))];
  await using backup = await openBackup(path);
  expect(await loadLosses(target.db, backup.header)).toEqual({ unused: true, entries: 0, withdrawals: [] });
  await restore(target, path);
  expect(await auditOfRecord(target.db, backup.header.head)).toMatchObject({
    entries: 4,
    knownHeadAt: 4,
    problems: [],
  });
  expect(await target.query(`select reason from manifests where state = 'approved'`)).toEqual([
    { reason: 'gut geprüft' },
  ]);

  const [undone] = await target.query(
    `${verdict('reopen')}; ${verdict('rescind', { digest: APPROVED })} returning id::int`,
  );
  expect(await loadLosses(target.db, backup.header)).toMatchObject({
    unused: false,
    entries: 2,
    withdrawals: [{ type: 'rescind', digest: APPROVED }],
  });
  await restore(target, path);
  expect((await target.query(`${verdict('reopen')} returning id::int`))[0].id).toBeGreaterThan(undone.id);
});

it('tells of a withdrawal that is given while it runs, and of none that the backup has', async () => {
  const target = await create();
  await restore(target, fileOf(gzipSync(FORMAT_1)));
  await target.query(verdict('reject', { tag: 'kept' }));
  const path = await backUp(target);
  const writer = new pg.Client(target.url);
  await writer.connect();
  await writer.query(`begin; ${verdict('rescind', { digest: APPROVED })}`);
  const restoring = restore(target, path);
  await waitFor(
    async () =>
      (
        await target.query(
          'select from pg_locks where not granted and database = (select oid from pg_database where datname = current_database())',
        )
      ).length,
    { timeout: 60_000 },
  );
  await writer.query('commit').finally(() => writer.end());
  expect((await restoring).undone).toMatchObject([{ type: 'rescind', digest: APPROVED }]);
});

it("does not call a table another's because backups no longer hold it", async () => {
  const older = edited('{"table"', '{"table":"workers","columns":[],"partitions":[]}\n{"table"');
  expect((await restore(await create(), fileOf(older))).passedOver).toEqual([]);
});

it('takes one snapshot while others write', async () => {
  const source = await create(ALL_ROWS);
  const writer = new pg.Client(source.url);
  await writer.connect();
  await writer.query('begin; lock table ledger');
  const backingUp = backUp(source);
  await waitFor(
    async () => (await source.query(`select from pg_locks where not granted and relation = 'ledger'::regclass`)).length,
  );
  await writer.query(`${verdict('reopen')}; commit`).finally(() => writer.end());
  await using backup = await openBackup(await backingUp);
  expect(backup.rows).toMatchObject({ events: 5, ledger: 4 });
});

describe('a file that', () => {
  const whole = gzipSync(FORMAT_1);
  it.each([
    ['is empty', '', 'was not written by'],
    ['is something else', gzipSync('PGDMP'), 'was not written by'],
    ['is cut short', whole.subarray(0, -3), 'damaged'],
    ['has a wrong byte', whole.map((byte, at) => (at === 900 ? byte ^ 1 : byte)), 'damaged'],
    ['lacks its end', gzipSync(FORMAT_1.replace(/{"sha256".*\n$/, '')), 'its end is missing'],
    ['is two backups', Buffer.concat([whole, whole]), 'goes on after its end'],
    ['was edited', gzipSync(FORMAT_1.replace('"rejected"', '"approved"')), 'does not match its checksum'],
    ['has a later format', edited('"version":1', '"version":2'), 'backup format 2, of a newer hermes'],
    ['has a later schema', edited('"0007-roles"', '"0007-roles","9999-future"'), 'newer than this hermes'],
    ['skips a migration', edited('"0002-reports",', ''), 'no release of hermes had'],
    [
      'has more than a bound in a partition',
      edited('"partitions":[]', '"partitions":[{"name":"a","parent":"b","key":null,"bound":"DEFAULT; select 1"}]'),
      'describes a table wrongly',
    ],
  ])('%s is refused before any database is opened', async (_, bytes, message) => {
    await expect(openBackup(fileOf(bytes))).rejects.toThrow(message);
  });
});

it('changes nothing when a restore fails', async () => {
  const target = await create(`${ALL_ROWS}; ${verdict('reopen')}`);
  const before = await contentsOf(target);
  const path = fileOf(gzipSync(FORMAT_1));
  await expect(restore(target, path, {})).rejects.toThrow(/does not pass an audit.*add --force/s);
  await expect(restore(target, fileOf(edited('"rejected"', '"odd"')))).rejects.toThrow('nothing was changed: new row');
  // This one fails once the live tables have been emptied.
  await target.query(`create table theirs (event bigint references ledger); insert into theirs values (5)`);
  await expect(restore(target, path)).rejects.toThrow('violates foreign key');
  await target.query('drop table theirs');
  expect(await contentsOf(target)).toEqual(before);
  await expect(target.query('delete from ledger')).rejects.toThrow('append-only');
});

it('replaces only an earlier backup, and only with a whole one', async () => {
  const { database } = await create(ALL_ROWS);
  const dir = tempDir();
  const [path, other] = [join(dir, 'backup'), join(dir, 'other')];
  writeFileSync(other, 'notes');
  writeFileSync(path, gzipSync(FORMAT_1), { mode: 0o644 });
  writeFileSync(join(dir, '.backup.partial-99999999'), 'of a killed process');
  mkdirSync(join(dir, 'folder'));
  await expect(backUpDatabase(database, other)).rejects.toThrow('is not a backup');
  await expect(backUpDatabase(database, join(dir, 'folder'))).rejects.toThrow('is not a file');
  await expect(backUpDatabase(database, join(dir, 'absent/backup'))).rejects.toThrow(/Cannot write .*no such file/);
  await expect(backUpDatabase(database, path, AbortSignal.abort(new Error('stopped')))).rejects.toThrow('stopped');
  expect(gunzipSync(readFileSync(path)).toString()).toBe(FORMAT_1);
  expect(readdirSync(dir)).toEqual(['backup', 'folder', 'other']);

  await backUpDatabase(database, path);
  await using backup = await openBackup(path);
  expect([backup.version, statSync(path).mode & 0o777]).toEqual([MIGRATION_NAMES.at(-1), 0o600]);
});

it('backs up a partitioned table as one, and gives a target its partitions beside those that fit', async () => {
  const table = 'create table log (at timestamptz) partition by range (at)';
  const part = (name, from, to) => `create table ${name} partition of log for values from (${from}) to (${to})`;
  const source = await create(
    `${table}; ${part('old', 'minvalue', `'2020-01-01Z'`)}; insert into log values ('2019-05-05Z')`,
  );
  const target = await create(
    `${table}; ${part('old', 'minvalue', `'2030-01-01Z'`)}; ${part('next', `'2030-01-01Z'`, 'maxvalue')}`,
  );
  await target.query('alter table log owner to pg_database_owner; alter table migrations owner to pg_database_owner');
  await using backup = await openBackup(await backUp(source));
  expect([backup.rows.log, backup.rows.old]).toEqual([1, undefined]);
  const { partitions } = (await Array.fromAsync(backup.parts())).find((each) => each.table === 'log');
  const logOf = async (tx) => (await loadTables(tx, 'public')).find(({ name }) => name === 'log');
  await target.db.transaction().execute(async (tx) => matchPartitions(tx, await logOf(tx), partitions));
  expect((await logOf(target.db)).partitions).toMatchObject([{ name: 'next' }, partitions[0]]);
  expect(await target.query(`select tableowner from pg_tables where tablename = 'old'`)).toEqual([
    { tableowner: 'pg_database_owner' },
  ]);
});

it('keeps the approval rules of the database that it restores into', async () => {
  const store = await create();
  const path = await backUp(store);
  await store.query(`insert into approval_rules values ('two', '{*/*}', '{}', false, false, false, null, '{}', 2)`);
  await restore(store, path);
  expect(await store.query('select name from approval_rules')).toEqual([{ name: 'two' }]);
});
