import { createDatabase } from '@hermes/testkit/vitest';
import { expect, it, onTestFinished } from 'vitest';
import { allowWorkersToDial, findRegistriesWith, loadDirectory, mayWorkersDial, openDatabase } from '../src/index.ts';
import { migrate } from '../src/migrations/migrate.ts';
import { MIGRATION_NAMES } from '../src/migrations/names.ts';
import { APPROVED, INDEX, REJECTED, ROWS, settingsFor } from './upgrade/rows.ts';

async function open(url) {
  const database = await openDatabase(settingsFor(url));
  onTestFinished(() => database.close());
  return database;
}

it('keeps, on upgrade, only the trust that an approval or a cache location stands behind', async () => {
  const store = await createDatabase({ migrated: false });
  onTestFinished(() => store.drop());
  await migrate(store.url, '0007-roles');
  const released = MIGRATION_NAMES.filter((name) => name <= '0007-roles');
  await store.query(`${released.map((name) => ROWS[name]).join(';')};
    insert into registries (url, trusted) values ('cache.test', true), ('looked.test', true), ('adopted.test', true);
    insert into images (repository, manifest) values (ensure_repository('adopted.test', 'copy'), 1)`);

  const { db } = await open(store.url);
  expect((await loadDirectory(db)).trusted).toEqual(new Set(['corp.test', 'cache.test']));
  const vouched = async (name) =>
    (await findRegistriesWith(db, { repository: 'team/app', tag: null, digest: null, ...name }))[0].vouched;
  const names = [{ tag: '1.0' }, { digest: APPROVED }, { digest: INDEX }, { tag: 'asked' }, { digest: REJECTED }];
  expect(await Promise.all(names.map(vouched))).toEqual([true, true, true, false, false]);
});

it("lets workers dial for one repository, while a reviewer's login asks for it", async () => {
  const store = await createDatabase();
  const role = `${store.name}_reader`;
  await store.query(`create role ${role} login password 'secret'; grant select on migrations to ${role}`);
  onTestFinished(async () => {
    await store.query(`drop owned by ${role}; drop role ${role}`);
    await store.drop();
  });
  const [reviewer, reader] = [await open(store.url), await open(store.urlFor(role, 'secret'))];
  // Their keys have either sign.
  for (const repository of ['a', 'b', 'c', 'd']) {
    const place = { registry: 'lab.test', repository };
    const endReaders = await allowWorkersToDial(reader, place);
    expect(await mayWorkersDial(reviewer.db, place)).toBe(false);
    const end = await allowWorkersToDial(reviewer, place);
    expect(await mayWorkersDial(reader.db, place)).toBe(true);
    expect(await mayWorkersDial(reader.db, { ...place, repository: 'other' })).toBe(false);
    await Promise.all([end(), endReaders()]);
    await expect.poll(() => mayWorkersDial(reviewer.db, place)).toBe(false);
  }
});
