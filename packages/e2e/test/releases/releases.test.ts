import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { createDatabase, describeWith } from '@hermes/testkit/vitest';
import { expect, it, onTestFinished } from 'vitest';
import { declaredNames } from './declared.ts';
import { readStored } from './stored.ts';
import { playStory } from './story.ts';

const CHECKOUT = join(import.meta.dirname, '../../../..');
const RELEASES = readdirSync(import.meta.dirname).filter((name) => /^\d/.test(name));

const recorded = (release, file) => readFileSync(join(import.meta.dirname, release, file));

async function emptyDatabase() {
  const database = await createDatabase({ migrated: false });
  onTestFinished(() => database.drop());
  return database;
}

describeWith(['trivy'], 'a program written against a release', () => {
  it('finds every command, flag, field, exit code, key, route, metric and export', { timeout: 400_000 }, async () => {
    const { url } = await emptyDatabase();
    const today = new Set([...(await declaredNames(CHECKOUT)), ...(await playStory(url))]);
    const promised = RELEASES.flatMap((release) => recorded(release, 'names.txt').toString().trim().split('\n'));
    expect(promised.length).toBeGreaterThan(500);
    expect(promised.filter((name) => !today.has(name))).toEqual([]);
  });
});

it.each(RELEASES)('opens a database that %s wrote, and says and serves all that it did', async (release) => {
  const database = await emptyDatabase();
  await database.query(gunzipSync(recorded(release, 'database.sql.gz')).toString());
  // Warnings are not stored, and come with a report's age.
  const withoutWarnings = (key, value) => (key === 'warnings' ? undefined : value);
  const before = JSON.parse(gunzipSync(recorded(release, 'stored.json.gz')), withoutWarnings);
  expect(await readStored(database.url)).toMatchObject(before);
});
