import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  cleanImage,
  PLANTED_CVES,
  sampleDatabaseArtifact,
  startRegistry,
  type TestRegistry,
  tempDir,
  vulnerableImage,
  writeSampleDatabase,
} from '@hermes/testkit';
import { afterEach, beforeEach, describe, expect, it } from 'vitest';
import { TrivyUnavailableError } from '../../src/trivy/index.ts';
import { databaseArtifact, fileOf, idsIn, JAR, JAR_PURL, javaDatabase, open, scan } from './helpers.ts';

const LONG_AGO = new Date('2020-01-01T00:00:00Z');
const DUE = { updatedAt: LONG_AGO, nextUpdate: LONG_AGO, downloadedAt: LONG_AGO };
const NEW = { id: 'SAMPLE-NEW', ecosystem: 'npm', package: 'lodash', fixed: '5.0.0', severity: 'LOW' };

export function updating(bench) {
  describe('the databases', () => {
    let registry: TestRegistry;
    beforeEach(async () => {
      registry = await startRegistry();
    });
    afterEach(() => registry.stop());

    function mirrored(cache_dir, more = [], options = {}) {
      const args = [
        '--db-repository',
        `${registry.host}/db:2`,
        `--java-db-repository=${registry.host}/java:1`,
        ...more,
      ];
      return open(bench, { update_db: true, cache_dir, args }, {}, options);
    }

    async function warningsOf(trivy) {
      const warnings = [];
      await trivy.updateDatabase({ warn: (message) => warnings.push(message) });
      return warnings;
    }

    it('are replaced when due, beside running scans and another updater', async () => {
      const cache = await writeSampleDatabase(tempDir(), [], DUE);
      const updatedAt = new Date('2025-06-01T00:00:00Z');
      registry.put('db', '2', await sampleDatabaseArtifact([NEW], { updatedAt }));
      const [one, other] = await Promise.all([1, 2].map(() => mirrored(cache, ['--skip-java-db-update'])));
      expect(await one.database()).toEqual({ version: '0.74.0', updatedAt: LONG_AGO });

      let warnings: string[] | undefined;
      const updates = Promise.all([one, other].map(warningsOf)).then((all) => (warnings = all.flat()));
      while (warnings === undefined)
        expect(idsIn(await scan(one, vulnerableImage())).slice(0, 2)).toEqual(PLANTED_CVES);
      expect(await updates).toEqual([]);
      expect(idsIn(await scan(one, cleanImage()))).toEqual(['SAMPLE-NEW']);
      expect((await other.database()).updatedAt).toEqual(updatedAt);

      registry.reset();
      await one.updateDatabase();
      expect(registry.requests).toEqual([]);
      expect(readdirSync(cache)).toEqual(['db']);
    });

    it('are kept when the download is damaged, and it is not tried again at once', async () => {
      const cache = await writeSampleDatabase(tempDir(), [], DUE);
      const before = readFileSync(join(cache, 'db/trivy.db'));
      const files = { 'trivy.db': 'garbage', 'metadata.json': '{"Version":2}' };
      registry.put('db', '2', databaseArtifact('application/vnd.aquasec.trivy.db.layer.v1.tar+gzip', files));
      const trivy = await mirrored(cache, ['--skip-java-db-update']);
      expect(await warningsOf(trivy)).toEqual([
        expect.stringMatching(/was not updated: trivy cannot use its database/),
      ]);
      expect(readFileSync(join(cache, 'db/trivy.db')).equals(before)).toBe(true);
      registry.reset();
      await trivy.updateDatabase();
      expect(registry.requests).toEqual([]);
    });

    it('make trivy unavailable when there is none to be had, or it is damaged', async () => {
      const offline = await open(bench, { cache_dir: tempDir() });
      const damaged = await open(bench, { cache_dir: await writeSampleDatabase(tempDir()) });
      writeFileSync(join(damaged.config.trivy.cache_dir, 'db/trivy.db'), 'garbage');
      for (const [attempt, message] of [
        [() => offline.updateDatabase(), /no vulnerability database.*trivy\.update_db/],
        [() => scan(offline, cleanImage()), /no vulnerability database/],
        [async () => (await mirrored(tempDir())).updateDatabase(), /--db-repository.*_UNKNOWN/],
        [() => scan(damaged, cleanImage()), /cannot use its database/],
      ]) {
        const error = await attempt().catch((thrown) => thrown);
        expect(error).toBeInstanceOf(TrivyUnavailableError);
        expect(error.message).toMatch(message);
      }
    });

    it('for Java are fetched only for an image with a jar, with word of each download', async () => {
      const [cache, lines] = [tempDir(), []];
      const withJar = cleanImage({ files: { 'app/library.jar': JAR } });
      registry.put('db', '2', await sampleDatabaseArtifact());
      const trivy = await mirrored(cache, [], { onProgress: (line) => lines.push(line) });
      expect(await warningsOf(trivy)).toEqual([]);
      expect(idsIn(await scan(trivy, vulnerableImage()))).toEqual(PLANTED_CVES);
      expect(lines).toEqual([
        'Downloading the vulnerability database',
        expect.stringMatching(/^Downloading the vulnerability database: [\d.]+ \w+ of [\d.]+ KiB$/),
        expect.stringMatching(/^Downloaded the vulnerability database in \d+s$/),
      ]);
      await expect(scan(trivy, withJar)).rejects.toMatchObject({
        name: 'JavaDatabaseError',
        message: expect.stringMatching(/holds Java archives, and there is no Java database.*--java-db-repository/),
      });
      registry.put('java', '1', javaDatabase());
      expect(String(await scan(await mirrored(cache), withJar))).toContain(JAR_PURL);

      // One that is due is renewed for a jar alone, and still serves if that fails.
      writeFileSync(join(cache, 'java-db/metadata.json'), '{"Version":1}');
      registry.deleteTag('java', '1');
      registry.reset();
      const later = await mirrored(cache);
      await scan(later, cleanImage());
      expect(registry.requests).toEqual([]);
      expect(String(await scan(later, withJar))).toContain(JAR_PURL);
      expect(registry.requests).not.toEqual([]);
    });

    it("are fetched from a mirror with its entry's address, authority and login", async ({ onTestFinished }) => {
      const password = 'a, "b" ';
      const mirror = await startRegistry({ tls: true, auth: 'basic', users: { robot: password } });
      onTestFinished(() => mirror.stop());
      mirror.put('db', '2', await sampleDatabaseArtifact());
      registry.put('java', '1', javaDatabase());
      registry.auth = 'basic';
      const login = { username: 'robot', password_file: fileOf('password', password) };
      const trivy = await open(bench, {
        update_db: true,
        cache_dir: tempDir(),
        args: [
          '--config',
          fileOf('trivy.yaml', `db: {repository: [mirror.invalid/db:2], java-repository: ${registry.host}/java:1}`),
        ],
        registries: [{ host: 'mirror.invalid', url: mirror.url, ca_file: mirror.certificates.caFile, ...login }],
      });
      await trivy.updateDatabase();
      await trivy.updateJavaDatabase();
      expect(await trivy.javaDatabaseAbsence()).toMatch(/the download failed.*UNAUTHORIZED/);
      expect(registry.requests.filter(({ headers }) => headers.authorization)).toEqual([]);
    });

    it('are fetched through the proxy, whose password is not shown', async () => {
      // The name cannot resolve, so only a run that went to the proxy can name its port.
      const args = ['--db-repository=mirror.invalid/db:2', '--skip-java-db-update'];
      const trivy = await open(
        bench,
        { update_db: true, cache_dir: tempDir(), args },
        { HTTPS_PROXY: 'http://u:hidden@127.0.0.1:1' },
      );
      const { message } = await trivy.updateDatabase().catch((error) => error);
      expect(message).toMatch(/proxyconnect.*127\.0\.0\.1:1/);
      expect(message).not.toContain('hidden');
    });
  });
}
