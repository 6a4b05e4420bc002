import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { startProcess, tempDir, waitFor } from '@hermes/testkit';
import { beforeAll, describe, expect, it } from 'vitest';
import { layoutOf } from '../../../embedded-postgres/src/layout.ts';
import { livePid } from '../../../embedded-postgres/src/postmaster.ts';
import { hold, install, isRoot, nobody, pidFile, query, serverPid, startHolder } from './helpers.ts';

let installed: Awaited<ReturnType<typeof install>>;
beforeAll(async () => {
  installed = await install();
});

const users = [{ who: 'an ordinary user', user: nobody }, ...(isRoot ? [{ who: 'root', user: undefined }] : [])];

// Creating a database is slow, so these tests follow one through its life, in order.
describe.each(users)('the embedded database of $who', ({ who, user }) => {
  const parent = tempDir();
  const dataDir = join(parent, `it's a "$long" path ${'é'.repeat(60)}`);
  const home = join(dataDir, 'postgres');
  const open = (create = false) => hold(installed.prefix, { dataDir, create, user });
  const close = async (holder) => expect(await holder.stop(100_000)).toMatchObject({ code: 0, stderr: '' });
  const isUp = () => fs.existsSync(pidFile(dataDir));
  const mode = (path) => fs.statSync(path).mode & 0o777;

  beforeAll(() => {
    fs.chmodSync(parent, 0o700);
    if (user) fs.chownSync(parent, user.uid, user.gid);
  });

  it('is created once by several processes at a time, after an initdb that was killed', async () => {
    const first = startHolder(installed.prefix, { dataDir, create: true, user });
    await waitFor(() => fs.readdirSync(home).some((name) => fs.existsSync(join(home, name, 'PG_VERSION'))));
    await first.kill();
    await expect(open()).rejects.toThrow('There is no embedded database');

    const holders = await Promise.all([open(true), open(true), open(true)]);
    expect(new Set(holders.map(({ options }) => options.password)).size).toBe(1);
    await query(holders[0].options, 'CREATE TABLE kept AS SELECT 7 AS n');
    expect(await query(holders[2].options, 'TABLE kept')).toEqual([{ n: 7 }]);
    await Promise.all(holders.map(close));
    expect(isUp()).toBe(false);
    expect(fs.readdirSync(home).sort()).toEqual(['control.lock', 'data', 'password', 'postgres.log', 'users.lock']);
  });

  it('is private, speaks UTF-8, and loosens no permission', async () => {
    const holder = await open();
    const facts = `SELECT current_setting('listen_addresses') AS tcp, current_setting('server_encoding') AS encoding,
      upper('é') AS upper, current_setting('fsync') AS fsync`;
    expect(await query(holder.options, facts)).toEqual([{ tcp: '', encoding: 'UTF8', upper: 'É', fsync: 'on' }]);
    await expect(query({ ...holder.options, password: 'wrong' }, 'SELECT')).rejects.toMatchObject({ code: '28P01' });
    expect([parent, home, join(home, 'password')].map(mode)).toEqual([0o700, 0o700, 0o600]);
    await close(holder);
  });

  it('outlives the command that started it, while another uses it', async () => {
    const command = await open();
    const serve = await open(true);
    const startTime = () => query(serve.options, 'SELECT pg_postmaster_start_time()');
    const before = await startTime();
    await close(command);
    expect(await startTime()).toEqual(before);
    await close(serve);
    expect(isUp()).toBe(false);
  });

  it('takes the last write after Ctrl-C', async () => {
    const serve = await open(true);
    process.kill(-serve.pid, 'SIGINT');
    expect(await serve.exited).toMatchObject({ code: 0, stderr: '' });
    expect(isUp()).toBe(false);
    const next = await open();
    expect(await query(next.options, `TABLE last_words_${serve.pid}`)).toEqual([]);
    await close(next);
  });

  it('is taken over after kill -9 of hermes, and comes back after kill -9 of Postgres', async () => {
    await (await open(true)).kill();
    const pid = serverPid(dataDir);
    const serve = await open(true);
    expect(serverPid(dataDir)).toBe(pid);

    process.kill(pid, 'SIGKILL');
    expect(await waitFor(() => query(serve.options, 'TABLE kept'))).toEqual([{ n: 7 }]);
    expect(serverPid(dataDir)).not.toBe(pid);
    await close(serve);
    expect(isUp()).toBe(false);
  });

  it('starts when its old pid has gone to another process of the same user, and leaves that one alone', async () => {
    await (await open()).kill();
    const pid = serverPid(dataDir);
    process.kill(pid, 'SIGKILL');
    await waitFor(() => !livePid(layoutOf(dataDir)));
    const { uid, gid } = fs.statSync(join(home, 'data'));
    const stranger = startProcess('/bin/sleep', ['600'], { cwd: '/', ...(isRoot && { uid, gid }) });
    for (const file of [pidFile(dataDir), join(home, 'data/.s.PGSQL.5432.lock')]) {
      fs.writeFileSync(file, fs.readFileSync(file, 'utf8').replace(String(pid), String(stranger.pid)));
    }
    await close(await open());
    expect(stranger.running).toBe(true);
    await stranger.kill();
  });

  it("gives Postgres's own reason when it cannot start", async () => {
    const settings = join(home, 'data/postgresql.auto.conf');
    fs.writeFileSync(settings, 'shared_bufers = 1\n');
    await expect(open()).rejects.toThrow(/did not start:.*unrecognized configuration parameter "shared_bufers"/s);
    fs.writeFileSync(settings, '');
  });

  if (who !== 'root') return;

  it('tells another user whose folder it is not', async () => {
    await expect(hold(installed.prefix, { dataDir, create: true, user: nobody })).rejects.toThrow(
      'Run hermes as the user who owns that folder',
    );
  });

  it("runs root's restored copy, from binaries in a closed folder whose install script was skipped", async () => {
    const restored = tempDir();
    execFileSync('cp', ['-R', home, restored]);
    fs.rmSync(join(installed.binaries, 'native/lib/libicuuc.so.60'), { force: true });
    fs.chmodSync(installed.prefix, 0o700);
    const holder = await hold(installed.prefix, { dataDir: restored, create: false });
    expect(await query(holder.options, 'TABLE kept')).toEqual([{ n: 7 }]);
    expect(mode(installed.prefix)).toBe(0o700);
    await close(holder);
  });
});
