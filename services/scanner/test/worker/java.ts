import { cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { countScansAwaitingJava, loadReportBody } from '@hermes/db';
import { cleanImage, tempDir } from '@hermes/testkit';
import { it } from 'vitest';
import { JAR, JAR_PURL, javaDatabase, javaDatabaseFiles } from '../trivy/helpers.ts';
import { createWorld, eventually, imageWith } from './world.ts';

const withJar = cleanImage({ files: { 'app/library.jar': JAR } });
const reportOf = async (world, image) => String(await loadReportBody(world.db, (await world.platform(image)).reportId));

export function java() {
  it('scans while the Java database downloads, and an image with a jar once it is there', async (test) => {
    const { expect } = test;
    const world = await createWorld(test);
    const { registry, db } = world;
    const [layer] = registry.put('java', '1', javaDatabase()).layers;
    registry.quirks.stall = { on: (request) => request.reference === layer.digest };
    const args = ['--db-repository=origin.example/db:2', '--java-db-repository=origin.example/java:1'];
    await world.startWorker({ trivy: { update_db: true, args } });
    const plain = registry.put('team/app', 'plain', imageWith(1));
    registry.put('team/app', 'jar', withJar);
    for (const tag of ['jar', 'plain']) await world.pull(world.name(tag));
    await world.reaches(plain, 'scanned');
    await eventually(async () => (await countScansAwaitingJava(db)) === 1);
    expect(await world.platform(withJar)).toMatchObject({ state: 'queued', reportId: null, error: null });
    expect(world.downloads(withJar)).toBe(1);
    expect(JSON.stringify(world.log)).toMatch(/Downloading the Java database.*a scan waits for the Java database/);

    const name = { ...world.name('jar'), digest: withJar.digest };
    await expect(world.scan(name)).rejects.toThrow('holds Java archives, and there is no Java database');
    registry.quirks.stall = false;
    await world.reaches(withJar, 'scanned');
    expect(await reportOf(world, withJar)).toContain(JAR_PURL);
    expect([await countScansAwaitingJava(db), await world.events('error')]).toEqual([0, []]);
  });

  it('keeps the report of an approved image with a jar, on a worker that lacks the Java database', async (test) => {
    const { expect } = test;
    const world = await createWorld(test, { scanner: { auto_scan: false } });
    const bring = (cache) => {
      mkdirSync(join(cache, 'java-db'));
      for (const [name, content] of Object.entries(javaDatabaseFiles()))
        writeFileSync(join(cache, 'java-db', name), content);
    };
    const cache_dir = tempDir();
    cpSync(world.config.trivy.cache_dir, cache_dir, { recursive: true });
    bring(cache_dir);
    const first = await world.startWorker({ data_dir: tempDir(), trivy: { cache_dir } });
    const name = await world.approved(withJar);
    await first.stop();
    const { reportId } = await world.platform(withJar);

    await world.startWorker();
    await expect(world.scan(name, true)).rejects.toThrow('there is no Java database');
    expect(await world.platform(withJar)).toMatchObject({
      state: 'approved',
      reportId,
      error: expect.stringContaining('Java'),
    });
    bring(world.config.trivy.cache_dir);
    await eventually(async () => (await world.platform(withJar)).error === null);
    expect(await reportOf(world, withJar)).toContain(JAR_PURL);
  });
}
