import { existsSync, readdirSync } from 'node:fs';
import { chown } from 'node:fs/promises';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { freePort, mustRun, run, startProcess, tempDir, waitFor } from '@hermes/testkit';
import { createDatabase, describeWith } from '@hermes/testkit/vitest';
import { expect, it, onTestFinished } from 'vitest';
import { cloneDatabase } from '../../../testkit/src/postgres/database.ts';
import { copyDatabase, createRoles, openDatabase, upgradeDatabase } from '../../src/index.ts';
import { ALL_ROWS, auditOfRecord, contentsOf, settingsFor } from './rows.ts';

async function open(database) {
  const opened = await openDatabase(settingsFor(database.url));
  onTestFinished(opened.close);
  return opened;
}

async function filled() {
  const database = await createDatabase();
  onTestFinished(() => database.drop());
  await database.query(`${ALL_ROWS};
    insert into events (source, event_type, details) select 'api', 'blob_approved', jsonb_build_object('pad', repeat('x', 1500))
    from generate_series(1, 6000)`);
  return database;
}

const NEXT_VERDICT = `insert into events (source, event_type, details) values ('cli', 'reopen', '{}')`;

it('copies every row, leaves the rules in force, and refuses a target that is in use', async () => {
  const [source, target] = [await filled(), await createDatabase()];
  onTestFinished(() => target.drop());
  const [from, to] = [await open(source), await open(target)];
  await expect(copyDatabase(to, to)).rejects.toThrow('is the source itself');
  expect(await copyDatabase(from, to)).toMatchObject({ manifests: 3, events: 6005, ledger: 4, jobs: 2 });
  expect(await contentsOf(target)).toEqual(await contentsOf(source));

  await target.query(NEXT_VERDICT);
  const { head } = await auditOfRecord(from.db);
  expect(await auditOfRecord(to.db, head)).toMatchObject({ entries: 5, knownHeadAt: 4, problems: [] });
  await expect(target.query('delete from manifests')).rejects.toThrow('foreign key');
  await expect(target.query('delete from ledger')).rejects.toThrow('append-only');
  await expect(copyDatabase(from, to)).rejects.toThrow('is not empty');
});

// Debian keeps the server's programs off the PATH.
const DEBIAN = '/usr/lib/postgresql';
const BIN = existsSync(DEBIAN) ? join(DEBIAN, readdirSync(DEBIAN).sort().at(-1), 'bin') : '';

async function startSystemPostgres() {
  const dir = tempDir();
  const user = userInfo().uid === 0 ? { uid: 65534, gid: 65534, cwd: dir } : {};
  if (user.uid) await chown(dir, user.uid, user.gid);
  const [data, port] = [join(dir, 'data'), await freePort()];
  await mustRun(join(BIN, 'initdb'), ['-U', 'postgres', '-A', 'trust', '-E', 'UTF8', '--locale=C', '-N', data], user);
  const server = startProcess(
    join(BIN, 'postgres'),
    ['-D', data, '-F', '-h', '127.0.0.1', '-p', `${port}`, '-k', ''],
    user,
  );
  onTestFinished(() => server.kill());
  const url = `postgres://postgres@127.0.0.1:${port}/postgres`;
  await waitFor(async () => (await run(join(BIN, 'pg_isready'), ['-d', url])).code === 0);
  return url;
}

describeWith(['pg_dump', 'pg_restore'], "with the system's Postgres", () => {
  it('moves to it, and is whole after pg_dump and pg_restore there', async () => {
    const [source, server] = await Promise.all([filled(), startSystemPostgres()]);
    const [moved, restored] = [await cloneDatabase(server), await cloneDatabase(server)];
    const from = await open(source);
    await copyDatabase(from, await open(moved));
    // As if from a server that had seen far more transactions.
    await moved.query(`insert into events (source, event_type, tx) values ('api', 'blob_denied', '4000000000')`);

    const dump = join(tempDir(), 'hermes.dump');
    await mustRun(join(BIN, 'pg_dump'), ['--format=custom', '--file', dump, moved.url]);
    const flags = ['--no-owner', '--no-privileges', '--single-transaction'];
    await mustRun(join(BIN, 'pg_restore'), [...flags, '--dbname', restored.url, dump]);
    expect(await upgradeDatabase(settingsFor(restored.url))).toMatchObject({ applied: [] });

    const [before, after] = [await contentsOf(source), await contentsOf(restored)];
    expect({ ...after, events: after.events.filter(({ event_type }) => event_type !== 'blob_denied') }).toEqual(before);
    const [mended] = await restored.query(`select max(tx) < pg_current_xact_id() as past,
      has_function_privilege('public', 'link_approved(text, text, text, boolean, text)', 'execute') as open from events`);
    expect(mended).toEqual({ past: true, open: false });

    await restored.query(NEXT_VERDICT);
    const { db } = await open(restored);
    const { head } = await auditOfRecord(from.db);
    expect(await auditOfRecord(db, head)).toMatchObject({ entries: 5, knownHeadAt: 4, problems: [] });
    await createRoles(db, () => null);
    await expect(restored.query(`set role hermes_ci; update manifests set state = 'approved'`)).rejects.toThrow(
      'permission denied',
    );
  });
});
