import { PULL_EVENT_TYPES } from '@hermes/core';
import { createDatabase } from '@hermes/testkit/vitest';
import * as fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import {
  ALL_ROWS,
  checkUse,
  createRoles,
  dropPullEvents,
  loadAuditedDigests,
  loadEvents,
  loadPulls,
  openDatabase,
  packPullEvents,
  recordGatewayEvents,
} from '../src/index.ts';
import { settingsFor } from './settings.ts';
import { APPROVED, INDEX, REJECTED, ROWS, unchecked } from './upgrade/rows.ts';

const [HOUR, DAY] = [3_600_000, 86_400_000];
const MIDNIGHT = Math.floor(Date.now() / DAY) * DAY;
const PLACE = { registry: 'corp.test', repository: 'team/app' };
const UNFETCHED = `sha256:${'9'.repeat(64)}`;
const daysAgo = (days) => new Date(MIDNIGHT - days * DAY);

/** Images 1, 2 and 3 are APPROVED, REJECTED and the INDEX over both, which is tagged 1.0. */
async function open() {
  const store = await createDatabase();
  await store.query(unchecked(ROWS['0001-images']));
  const database = await openDatabase(settingsFor(store));
  onTestFinished(() => database.close().then(store.drop));
  return { store, db: database.db };
}

const pull = (at, details = {}, more = {}) => ({
  ...{ event_type: 'validate_approved', image_id: 1, actor: null, count: 1, at: Number(at) },
  details: { ...PLACE, digest: APPROVED, client_ip: '192.0.2.1', ...details },
  ...more,
});

async function allPages(db, filter, page) {
  const events = [];
  for (let next = ''; next !== null; ) {
    const found = await loadEvents(db, filter, { ...page, cursor: next });
    events.push(...found.rows);
    next = found.next;
  }
  return events;
}

test('packing changes no answer, however far it has come', async () => {
  const { store, db } = await open();
  const maybe = (...values) => fc.constantFrom(...values);
  const event = fc
    .record({
      event_type: maybe('validate_approved', 'blob_approved', ...PULL_EVENT_TYPES, 'push'),
      image: maybe([1, APPROVED], [2, REJECTED], [3, INDEX], [null, UNFETCHED], [null, null]),
      repository: maybe('team/app', 'team/app', 'library/redis', 'x'.repeat(250)),
      tag: maybe('1.0', 'asked', null),
      audit: maybe(true, undefined, undefined),
      client_ip: maybe('192.0.2.1', '2001:db8::1', undefined),
      user_agent: maybe('containerd/2', '"{gut}, geprüft\\', null),
      actor: maybe(null, null, null, 'someone'),
      count: fc.integer({ min: 1, max: 9 }),
      // Few enough times for many to be equal, and some on the stroke of midnight.
      at: fc.nat(100).map((hours) => MIDNIGHT - hours * HOUR),
    })
    .map(({ event_type, image: [image_id, digest], actor, count, at, ...details }) => {
      const registry = details.repository === 'library/redis' ? 'docker.io' : 'corp.test';
      return { event_type, image_id, actor, count, at, details: { registry, digest, ...details } };
    });
  const events = await fc.sample(event, { seed: Number(process.env.TEST_SEED), numRuns: 600, unbiased: true });
  const odd = [['a list'], 'text', {}].map((details) => ({ ...pull(daysAgo(2)), details }));
  await recordGatewayEvents(db, [...events.slice(0, 400), ...odd]);

  const named = (repository, more) => ({ image: { registry: null, repository, tag: null, digest: null, ...more } });
  const filters = [
    {},
    { types: ['validate_pending', 'push'] },
    { sources: ['cli'] },
    { actor: 'someone' },
    { ids: [3, 50, 399, 500] },
    { since: daysAgo(3), until: new Date(MIDNIGHT - 30 * HOUR) },
    named('redis'),
    named('x'.repeat(250)),
    named('team/app', { tag: '1.0' }),
    named('team/app', { digest: INDEX }),
    named('team/app', { registry: 'other.test' }),
  ];
  const answers = () =>
    Promise.all([
      ...filters.flatMap((filter) => ['newest', 'oldest'].map((order) => allPages(db, filter, { order, limit: 70 }))),
      ...[APPROVED, REJECTED, INDEX, UNFETCHED].map((digest) => loadPulls(db, digest, ALL_ROWS)),
      loadAuditedDigests(db, { ...PLACE, tag: 'asked', digest: null }).then((digests) => digests.sort()),
    ]);

  const early = await answers();
  expect(await packPullEvents(db, daysAgo(90), 150)).toBe(150);
  expect(await answers()).toEqual(early);
  // Late ones, whose packs will overlap the others.
  await recordGatewayEvents(db, events.slice(400));
  const late = await answers();
  expect(late[0]).toHaveLength(603);
  while ((await packPullEvents(db, daysAgo(90), 60)) === 60);
  expect(await answers()).toEqual(late);
  expect(late.filter((answer) => (answer.rows ?? answer).length === 0)).toHaveLength(4);
  expect(
    await store.query(`select distinct event_type from events where created_at < now() - interval '25 hours'`),
  ).toEqual([{ event_type: 'push' }]);
});

test('a busy hour fills several packs, and keeps its microseconds', async () => {
  const { store, db } = await open();
  await store.query(`insert into events (source, event_type, created_at)
    select 'api', 'blob_approved', now() - interval '2 days' - n * interval '1 microsecond' from generate_series(1, 2500) n`);
  const before = await allPages(db, {}, { limit: 999 });
  await packPullEvents(db, daysAgo(90), 10_000);
  expect(await store.query('select count(*)::integer from pull_packs')).toEqual([{ count: 3 }]);
  expect(await allPages(db, {}, { limit: 999 })).toEqual(before);
});

test("a worker's login drops whole days, with the addresses that only they had", async () => {
  const { store, db } = await open();
  await createRoles(db, () => null);
  await recordGatewayEvents(db, [
    pull(daysAgo(5), { client_ip: '192.0.2.5', tag: 'gone' }),
    pull(daysAgo(5)),
    pull(daysAgo(4)),
    pull(daysAgo(3)),
  ]);
  const asWorker = (work) =>
    db.connection().execute(async (connection) => {
      await connection.executeQuery({ sql: 'set role hermes_scanner', parameters: [] });
      return work(connection).finally(() => connection.executeQuery({ sql: 'reset role', parameters: [] }));
    });
  await asWorker((worker) => packPullEvents(worker, daysAgo(90), 100));
  await asWorker((worker) => dropPullEvents(worker, daysAgo(3.5), 100));

  expect((await asWorker((worker) => loadPulls(worker, APPROVED, ALL_ROWS))).rows).toMatchObject([
    { address: '192.0.2.1', count: 2, firstAt: daysAgo(4), lastAt: daysAgo(3) },
  ]);
  expect((await asWorker((worker) => loadEvents(worker, {}, ALL_ROWS))).rows).toHaveLength(2);
  const left = `select (select count(*) from pull_partitions())::integer as partitions,
    (select count(*) from pull_subjects)::integer as subjects, (select count(*) from pull_clients)::integer as clients`;
  expect(await store.query(left)).toEqual([{ partitions: 4, subjects: 1, clients: 1 }]);
  await dropPullEvents(db, new Date(), 100);
  expect(await store.query(left)).toEqual([{ partitions: 0, subjects: 0, clients: 0 }]);
});

test('a reader, such as a backup, holds up no packing, and only puts off the drop', async () => {
  const { db } = await open();
  await recordGatewayEvents(db, [pull(daysAgo(5)), pull(daysAgo(4))]);
  await packPullEvents(db, daysAgo(90), 1);
  const reader = await db.startTransaction().execute();
  await loadEvents(reader, {}, ALL_ROWS);
  expect(await packPullEvents(db, daysAgo(90), 1)).toBe(1);
  await dropPullEvents(db, new Date(), 100);
  expect((await loadEvents(db, {}, ALL_ROWS)).rows).toHaveLength(2);
  await reader.commit().execute();
  await dropPullEvents(db, new Date(), 100);
  expect((await loadEvents(db, {}, ALL_ROWS)).rows).toEqual([]);
});

test('a long retention has longer partitions, which fit around those that are there', async () => {
  const { store, db } = await open();
  await recordGatewayEvents(db, [pull(daysAgo(10))]);
  await packPullEvents(db, daysAgo(90), 100);
  await recordGatewayEvents(
    db,
    [25, 20, 12, 9, 8].map((days) => pull(daysAgo(days))),
  );
  await packPullEvents(db, daysAgo(1010), 100);
  const lengths = `select upper(days) - lower(days) as days from pull_partitions() p where parent = 'pull_packs' order by p.days`;
  expect((await store.query(lengths)).map(({ days }) => days)).toEqual([10, 2, 1, 10]);
});

test('an image whose last pull is packed is still in use', async () => {
  const { store, db } = await open();
  await store.query(
    unchecked(`delete from tag_images; update manifests set created_at = '2020-01-01', decided_at = '2020-01-01'`),
  );
  await recordGatewayEvents(db, [pull(daysAgo(5), {}, { image_id: 3 })]);
  await packPullEvents(db, daysAgo(90), 100);
  await store.query(`update manifests set used_at = null, use_checked_at = '-infinity'`);
  await checkUse(db, { idleAfter: 10 * DAY, interval: 0, most: 10 });
  expect(await store.query('select idle, used_at from manifests where id = 1')).toEqual([
    { idle: false, used_at: daysAgo(5) },
  ]);
});
