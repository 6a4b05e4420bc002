import { DatabaseError } from '@hermes/db';
import { rejectStub } from '@hermes/review';
import { startPostgres, waitFor } from '@hermes/testkit';
import { createDatabase } from '@hermes/testkit/vitest';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { ACTOR, amd64 } from '../../../review/test/setup.ts';
import { queryOnce } from '../../../testkit/src/postgres/database.ts';
import { createHermes } from '../../src/hermes.ts';
import { APP, keepDoing, startInstallation, statusOf } from './setup.ts';

const [APPROVED, PENDING] = [`${APP}/manifests/1`, `${APP}/manifests/2`];

let postgres = null;
beforeAll(async () => {
  postgres = await startPostgres();
});
afterAll(() => postgres.stop());

async function start(server = {}) {
  const w = await startInstallation({ store: await postgres.createDatabase(), server });
  onTestFinished(() => postgres.thaw());
  for (const seed of [1, 2]) w.push(`app:${seed}`, amd64(seed));
  const [gateway] = await Promise.all([w.hermes.service('gateway'), w.approve('app:1'), w.scan('app:2')]);
  return { ...w, gateway, statuses: (...paths) => Promise.all(paths.map((path) => statusOf(gateway, path))) };
}

test('a restarted or frozen Postgres gives 503s and then recovery, and loses no verdict', async () => {
  const w = await start();
  const answers = { [APPROVED]: new Set(), [PENDING]: new Set() };
  const given = [];
  let attempts = 0;
  async function giveVerdict() {
    const tag = `bad${attempts++}`;
    await rejectStub(w.db, w.nameOf(`app:${tag}`), ACTOR, null).then(
      () => given.push(tag),
      (error) => expect(error).toBeInstanceOf(DatabaseError),
    );
  }
  const pulls = [APPROVED, APPROVED, PENDING].map(
    (path) => async () => answers[path].add(await statusOf(w.gateway, path)),
  );
  const stopLoad = keepDoing([...pulls, giveVerdict], 20);
  async function untilWorking() {
    const before = given.length;
    await waitFor(
      async () => given.length > before + 2 && String(await w.statuses(APPROVED, PENDING, '/readyz')) === '200,401,200',
    );
  }

  for (const [fail, mend] of [
    [postgres.shutDown, postgres.restart],
    [postgres.freeze, postgres.thaw],
  ]) {
    await untilWorking();
    await fail();
    // They are answered while the outage lasts, and before a client would have given up.
    const began = Date.now();
    expect(await w.statuses(APPROVED, PENDING, '/readyz', '/healthz')).toEqual([503, 503, 503, 200]);
    expect(Date.now() - began).toBeLessThan(10_000);
    await mend();
  }
  await untilWorking();
  await stopLoad();

  expect(answers).toEqual({ [APPROVED]: new Set([200, 503]), [PENDING]: new Set([401, 503]) });
  const stored = (await w.query(`select name from tags where stub_state = 'rejected' order by id`)).map(
    ({ name }) => name,
  );
  expect(stored).toEqual(expect.arrayContaining(given));
  expect((await w.events('reject')).map(({ details }) => details.tag)).toEqual(stored);
  await w.gateway.waitForLog({ event_type: 'reject', tag: given.at(-1) });
  expect(w.gateway.log().flatMap((line) => (line.event_type === 'reject' ? line.tag : []))).toEqual(stored);
});

test('db_outage_grace serves remembered approvals, and nothing else, until it ends', async () => {
  const w = await start({ db_outage_grace: '5s' });
  w.push('app:3', amd64(3));
  await w.approve('app:3');
  const began = Date.now();
  expect(await w.statuses(APPROVED, PENDING)).toEqual([200, 401]);
  await postgres.shutDown();
  expect(await w.statuses(APPROVED, PENDING, `${APP}/manifests/3`, '/readyz')).toEqual([200, 503, 503, 200]);
  await waitFor(async () => String(await w.statuses(APPROVED, '/readyz')) === '503,503');
  expect(Date.now() - began).toBeGreaterThanOrEqual(5000);

  await postgres.restart();
  await w.rescind('app:1');
  expect(await w.statuses(APPROVED)).toEqual([401]);
});

test('a gateway never decides on a standby, and follows a failover', async () => {
  const primary = await startPostgres();
  onTestFinished(() => primary.stop());
  const store = await primary.createDatabase();
  const w = await startInstallation({ store });
  for (const seed of [1, 2]) {
    w.push(`app:${seed}`, amd64(seed));
    await w.approve(`app:${seed}`);
  }
  const standby = await primary.startStandby();
  onTestFinished(() => standby.stop());
  const url = store.url.replace('@', `@127.0.0.1:${standby.port},`);
  const options = { settings: { db: { url } } };
  const gateway = await w.hermes.service('gateway', options);
  const statuses = () =>
    Promise.all([APPROVED, `${APP}/manifests/2`, '/readyz'].map((path) => statusOf(gateway, path)));
  expect(await statuses()).toEqual([200, 200, 200]);

  await queryOnce(standby.url, 'select pg_wal_replay_pause()');
  await w.rescind('app:1');
  await primary.shutDown();
  expect(await statuses()).toEqual([503, 503, 503]);
  await gateway.waitForLog({ msg: 'the database is down' });

  // A promotion first replays what the standby has received.
  await queryOnce(standby.url, 'select pg_promote()');
  await waitFor(async () => String(await statuses()) === '401,200,200');
  await w.hermes.json('rescind --yes origin.test/app:2', options);
  expect(await statuses()).toEqual([401, 401, 200]);
  await gateway.waitForLog({ event_type: 'rescind', tag: '2' });
});

test('five processes migrate an empty database at once', async () => {
  const store = await createDatabase({ migrated: false });
  const hermes = await createHermes({ db: { url: store.url } });
  onTestFinished(() => hermes.stop().then(store.drop));
  // Holding the migrators' lock until all five wait for it makes them meet.
  const here = `from pg_locks where locktype = 'advisory' and database = (select oid from pg_database where datname = current_database())`;
  const hold = `set application_name = 'hermes-schema-change'; select pg_advisory_lock(7220451, 2), pg_sleep(120)`;
  const holder = store.query(hold).catch(() => {});
  await waitFor(async () => (await store.query(`select ${here}`)).length === 1);
  const lists = Promise.all([1, 2, 3, 4, 5].map(() => hermes.json('list')));
  const waiting = `select from pg_stat_activity where datname = current_database() and state = 'idle in transaction' and query ~ 'advisory'`;
  await waitFor(async () => (await store.query(waiting)).length === 5, { timeout: 90_000 });
  await Promise.all([holder, store.query(`select pg_terminate_backend(pid) ${here} and granted`)]);
  expect(await lists).toEqual([[], [], [], [], []]);
  expect(await store.query('select id from token_keys')).toHaveLength(1);
});
