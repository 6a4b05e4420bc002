import { decide } from '@hermes/core';
import { buildAttestation, buildImage, buildIndex, waitFor } from '@hermes/testkit';
import { createDatabase } from '@hermes/testkit/vitest';
import pg from 'pg';
import { expect, it, onTestFinished } from 'vitest';
import {
  loadManifestFacts,
  loadRestoredPins,
  loadTag,
  loadVersion,
  openDatabase,
  verifyLedger,
} from '../../src/index.ts';
import { migrate } from '../../src/migrations/migrate.ts';
import { settingsFor } from './rows.ts';

const PLACE = { registry: 'corp.test', repository: 'app' };
const good = buildImage();
const attestation = buildAttestation(good);
const posing = (platform, seed) => buildIndex([{ child: attestation, platform }, good], { annotations: { seed } });

const INDEXES = {
  honest: buildIndex([good, attestation]),
  poisoned: posing(good.platform, '1'),
  again: posing(undefined, '2'),
  unserved: posing({ os: 'linux', architecture: 's390x' }, '3'),
};
INDEXES.nested = buildIndex([INDEXES.poisoned]);

/** For each tag, the pins that the first release gave it, and which of them it has after the upgrade. */
const TAGS = {
  once: [['honest', 'poisoned'], 'honest'],
  twice: [['honest', 'poisoned', 'again'], 'honest'],
  nested: [['honest', 'nested'], 'honest'],
  recovered: [['poisoned', 'honest'], 'honest'],
  'for-a-platform-not-served': [['honest', 'unserved'], 'unserved'],
  'first-pin': [['poisoned'], 'poisoned'],
};

const idOf = ({ digest }) => `(select id from manifests where digest = '${digest}')`;
const bytesOf = ({ bytes }) => `'\\x${bytes.toString('hex')}'`;
const event = (type, details) =>
  `insert into events (image_id, source, event_type, actor, details) values (1, 'cli', '${type}', 'reviewer', '${JSON.stringify({ ...PLACE, ...details })}')`;

/** As the first release wrote them: every index has `good` as its only platform. */
function firstReleaseRows() {
  return [
    `insert into registries (url) values ('corp.test')`,
    `insert into repositories (registry, path, public) select id, 'app', true from registries where url = 'corp.test'`,
    ...[good, ...Object.values(INDEXES)].flatMap((each) => [
      `insert into manifests (digest, media_type, body) values ('${each.digest}', '${each.mediaType}', ${bytesOf(each)})`,
      `insert into manifest_platforms (root, ordinal, digest, manifest, os, arch)
        values (${idOf(each)}, 0, '${good.digest}', 1, ${each === good ? 'null, null' : `'linux', 'amd64'`})`,
      `insert into images (repository, manifest, public) values (1, ${idOf(each)}, true)`,
    ]),
    `update manifests set state = 'approved', decided_by = 'reviewer', os = 'linux', arch = 'amd64' where id = 1`,
    ...good.blobs.flatMap(({ digest, size, mediaType }, at) => [
      `insert into blobs (digest, size, media_type) values ('${digest}', ${size}, '${mediaType}')`,
      `insert into manifest_blobs values (1, ${at + 1}, '${at === 0 ? 'config' : 'layer'}', 0, ${size})`,
    ]),
    `insert into attachments (repository, digest, subject, media_type, body)
      values (1, '${attestation.digest}', 1, '${attestation.mediaType}', ${bytesOf(attestation)})`,
    ...attestation.blobs.map(({ digest, size }) => `insert into attachment_blobs values (1, '${digest}', ${size})`),
    event('approve', { digest: good.digest }),
    ...Object.entries(TAGS).flatMap(([tag, [pins]]) => [
      ...pins.map((name) => event('pin', { tag, digest: INDEXES[name].digest })),
      `insert into tags (repository, name, manifest, pinned, stub_state) values (1, '${tag}', ${idOf(INDEXES[pins.at(-1)])}, true, null)`,
    ]),
  ].join(';');
}

it('judges the attachments of the first release again, and moves back the pins that one of them moved', async () => {
  const database = await createDatabase({ migrated: false });
  onTestFinished(() => database.drop());
  await migrate(database.url, '0007-roles');
  await database.query(firstReleaseRows());
  const { db, pool, close } = await openDatabase(settingsFor(database.url));
  onTestFinished(close);

  for (const [tag, [pins, rightful]] of Object.entries(TAGS)) {
    const candidate = pins.at(-1) === rightful ? null : INDEXES[pins.at(-1)].digest;
    expect(await loadTag(db, PLACE, tag), tag).toMatchObject({ digest: INDEXES[rightful].digest, candidate });
  }
  expect((await loadRestoredPins(db)).map(({ tag }) => tag).sort()).toEqual(['nested', 'once', 'twice']);
  expect(
    await database.query(`select from outbox join events on id = event where event_type = 'tag_moved'`),
  ).toHaveLength(3);
  for (const [name, { digest }] of Object.entries(INDEXES)) {
    expect((await loadVersion(db, digest)).standings, name).toHaveLength(name === 'honest' ? 1 : 2);
  }
  expect(decide(await loadManifestFacts(pool, PLACE, attestation.digest), { admitted: false }, Date.now()).kind).toBe(
    'unchecked',
  );
  expect(await database.query('select approval_given from repositories')).toEqual([{ approval_given: true }]);
  expect((await verifyLedger(db)).problems).toEqual([]);
  const reported = await database.query(
    `select details->>'tag' as tag from events where event_type = 'error' order by 1`,
  );
  expect(reported.map(({ tag }) => tag)).toEqual(['first-pin', 'for-a-platform-not-served']);

  const asOldWorker = `${event('pin', { tag: 'once', digest: INDEXES.poisoned.digest })};
    update tags set manifest = candidate, candidate = null where name = 'once'`;
  await expect(database.query(asOldWorker)).rejects.toThrow('posed as an attestation');
});

it("gives way to a running gateway's query, where taking its locks one by one would deadlock", async () => {
  const database = await createDatabase({ migrated: false });
  onTestFinished(() => database.drop());
  await migrate(database.url, '0007-roles');
  const gateway = new pg.Client(database.url);
  await gateway.connect();
  onTestFinished(() => gateway.end());
  await gateway.query('begin; select from manifests');
  const migrating = migrate(database.url);
  await waitFor(
    async () =>
      (await database.query(`select from pg_locks where not granted and relation = 'manifests'::regclass`)).length > 0,
  );
  await gateway.query('select from attachments, images, repositories, registries; commit');
  await migrating;
  expect(await database.query(`select from migrations where name = '0008-gate'`)).toHaveLength(1);
});
