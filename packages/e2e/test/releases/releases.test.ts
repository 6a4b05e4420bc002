import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { mustRun, tempDir, waitFor } from '@hermes/testkit';
import { createDatabase, describeWith } from '@hermes/testkit/vitest';
import { expect, it, onTestFinished } from 'vitest';
import { createHermes } from '../../src/index.ts';
import { declaredNames } from './declared.ts';
import { readStored } from './stored.ts';
import { playStory, QUIET } from './story.ts';

const CHECKOUT = join(import.meta.dirname, '../../../..');
const RELEASES = readdirSync(import.meta.dirname).filter((name) => /^\d/.test(name));

const recorded = (release, file) => readFileSync(join(import.meta.dirname, release, file));

async function emptyDatabase() {
  const database = await createDatabase({ migrated: false });
  onTestFinished(() => database.drop());
  return database;
}

async function databaseOf(release) {
  const database = await emptyDatabase();
  await database.query(gunzipSync(recorded(release, 'database.sql.gz')).toString());
  return database;
}

/** The release's own code, from this repository's history, with the dependencies that it had. */
async function checkOut(release) {
  const [folder, commit] = [tempDir(), recorded(release, 'commit').toString().trim()];
  await mustRun('git', ['archive', '--output', `${folder}.tar`, commit], { cwd: CHECKOUT });
  await mustRun('tar', ['--extract', '--file', `${folder}.tar`], { cwd: folder });
  const install = ['install', '--frozen-lockfile', '--prefer-offline', '--ignore-scripts', '--prod'];
  await mustRun(join(CHECKOUT, 'node_modules/.bin/pnpm'), [...install, '--filter', '@hermes/gateway...'], {
    cwd: folder,
  });
  return folder;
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
  const database = await databaseOf(release);
  // Warnings are not stored, and come with a report's age.
  const withoutWarnings = (key, value) => (key === 'warnings' ? undefined : value);
  const before = JSON.parse(gunzipSync(recorded(release, 'stored.json.gz')), withoutWarnings);
  expect(await readStored(database.url)).toMatchObject(before);
});

describeWith(['git'], 'a rolling upgrade', () => {
  it.each(RELEASES)(
    'lets a gateway of %s go on serving, and obey a later verdict',
    { timeout: 400_000 },
    async (release) => {
      const settings = { db: { url: (await databaseOf(release)).url }, ...QUIET };
      const [old, today] = [await createHermes(settings, {}, await checkOut(release)), await createHermes(settings)];
      onTestFinished(() => Promise.all([old.stop(), today.stop()]));
      const gateway = await old.service('gateway');
      const pull = async (name) => {
        const response = await fetch(`${gateway.url}/v2/${name}/manifests/1`);
        await response.arrayBuffer();
        return `${name} ${response.status}`;
      };

      let isMigrating = true;
      const migration = today.json('db migrate').finally(() => {
        isMigrating = false;
      });
      const answers = new Set();
      while (isMigrating) for (const name of ['shop/web', 'shop/bad', 'shop/old']) answers.add(await pull(name));
      expect(JSON.stringify(await migration)).toContain('0008-gate');
      expect([...answers]).toEqual(['shop/web 200', 'shop/bad 403', 'shop/old 401']);

      // It has not been asked for this one, so it has to read the new schema, and then write to it.
      const since = new Date().toISOString();
      expect(await pull('ours/tool')).toBe('ours/tool 200');
      await waitFor(async () => (await today.json(`events --since ${since} --type pulls ours/tool:1`)).length > 0);

      await today.json('rescind --yes --platform all shop/web:1');
      expect(await pull('shop/web')).toBe('shop/web 401');
    },
  );
});
