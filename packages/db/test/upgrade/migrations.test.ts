import { createHash } from 'node:crypto';
import { decide } from '@hermes/core';
import { createDatabase } from '@hermes/testkit/vitest';
import { expect, it, onTestFinished } from 'vitest';
import { loadBlobFacts, loadManifestFacts, openDatabase, verifyLedger } from '../../src/index.ts';
import { migrate } from '../../src/migrations/migrate.ts';
import { MIGRATION_NAMES } from '../../src/migrations/names.ts';
import { auditOfRecord, contentsOf, LAYER, REJECTED, ROWS, settingsFor } from './rows.ts';

it('never changes a released migration: add a new one', async () => {
  const hashes = {};
  for (const name of MIGRATION_NAMES) {
    const texts = Object.values(await import(`../../src/migrations/${name}.ts`));
    hashes[name] = createHash('sha256').update(texts.join()).digest('hex');
  }
  await expect(`${JSON.stringify(hashes, null, 2)}\n`).toMatchFileSnapshot('hashes.json');
});

it('has rows for each version', () => {
  expect(Object.keys(ROWS)).toEqual(MIGRATION_NAMES);
});

it('keeps every row through each migration', async () => {
  const database = await createDatabase({ migrated: false });
  onTestFinished(() => database.drop());
  let before = {};
  for (const name of MIGRATION_NAMES) {
    await migrate(database.url, name);
    expect(await contentsOf(database), name).toMatchObject(before);
    await database.query(ROWS[name]);
    before = await contentsOf(database);
  }
});

// The oldest schema, that of each release, and today's.
it.each(['0001-images', '0007-roles', MIGRATION_NAMES.at(-1)])(
  'finds everything whole after an upgrade from %s',
  async (version) => {
    const database = await createDatabase({ migrated: false });
    onTestFinished(() => database.drop());
    const done = MIGRATION_NAMES.filter((name) => name <= version);
    for (const name of done) {
      await migrate(database.url, name);
      await database.query(ROWS[name]);
    }
    const before = await contentsOf(database);

    const { db, pool, migrated, close } = await openDatabase(settingsFor(database.url));
    onTestFinished(close);
    expect(migrated).toEqual(MIGRATION_NAMES.slice(done.length));
    expect(before.manifests).toHaveLength(3);
    expect(await contentsOf(database)).toMatchObject(before);

    const place = { registry: 'corp.test', repository: 'team/app' };
    const kindOf = async (facts) => decide(await facts, { admitted: false }, Date.now()).kind;
    const names = ['1.0', REJECTED, 'asked', 'banned', 'other'];
    const kinds = await Promise.all(names.map((name) => kindOf(loadManifestFacts(pool, place, name))));
    expect(kinds).toEqual(['allow', 'refuse', 'refuse', 'refuse', 'unknown']);
    expect(await kindOf(loadBlobFacts(pool, place, LAYER))).toBe('allow');
    if (version >= '0003') expect(await auditOfRecord(db)).toMatchObject({ entries: 4, problems: [] });
    // Rows that were tampered with are kept, and reported.
    expect((await verifyLedger(db)).problems.filter(({ message }) => message.includes('other bytes'))).toHaveLength(4);
  },
);
