import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { findUnfetchedBlobs } from '@hermes/db';
import { buildImage, cleanImage, requireTool, tar, tempDir } from '@hermes/testkit';
import { it } from 'vitest';
import { openTrivy, scanPlatform } from '../../src/index.ts';
import { Matcher } from '../../src/scan/matcher.ts';
import { imageOfTars } from '../layout/helpers.ts';
import { createWorld, imageWith } from './world.ts';

const onBase = (seed) => cleanImage({ seed, baseLayers: [{ base: 'shared' }] });
const baseDownloads = ({ registry }) =>
  registry.requests.filter(({ method, reference }) => method === 'GET' && reference === onBase(1).layers[0].digest)
    .length;

/** Scans each image here, and queues its rescan, which no worker takes. Gives their reports' ids. */
async function scanAndQueue(world, trivy, images) {
  const reports = [];
  for (const [tag, each] of images.entries()) {
    const image = await world.observe(each, `v${tag}`);
    await scanPlatform(world.review, { image, trivy, force: false, store: true });
    await world.database.jobs.send('scan', { image, force: false, actor: null, rescan: true }, { key: image.digest });
    reports.push((await world.platform(image)).reportId);
  }
  return reports;
}

async function confirmed(world, trivy, reports) {
  const matcher = new Matcher(trivy);
  const outcomes = [];
  for (const report of reports) outcomes.push(await matcher.confirm(world.db, report, new AbortController().signal));
  return outcomes.map((outcome) => outcome !== null);
}

export function reuse() {
  it('shares layers between workers, and gives a repository no right to one that it did not serve', async (test) => {
    const { expect } = test;
    const world = await createWorld(test);
    const first = await world.startWorker();
    await world.scan(await world.observe(onBase(1)));
    await first.stop();
    await world.startWorker({ data_dir: tempDir(), trivy: { cache_dir: world.config.trivy.cache_dir } });
    const copy = await world.observe(onBase(2), '1', 'team/other');
    await world.scan(copy);
    const digests = onBase(2).blobs.map(({ digest }) => digest);
    expect(baseDownloads(world)).toBe(1);
    expect(await findUnfetchedBlobs(world.db, copy, digests)).toEqual([onBase(2).layers[0].digest]);

    const hollow = await world.observe(onBase(3), '1', 'team/hollow');
    world.registry.deleteBlob('team/hollow', onBase(3).layers[0].digest);
    await expect(world.scan(hollow)).rejects.toThrow(/blob/);
    expect(await world.platform(hollow)).toMatchObject({ state: 'errored', reportId: null });
  });

  it('keeps the scan cache within its size, and drops what was used longest ago', async (test) => {
    const { expect } = test;
    const world = await createWorld(test, { scanner: { cache_size: 6000 } });
    await world.startWorker();
    for (const seed of [1, 2, 3, 4]) {
      await world.scan(await world.observe(onBase(seed), `v${seed}`));
      await world.sql(`update scan_cache set used_at = used_at - interval '1 hour'`);
    }
    const rows = await world.sql('select key, size from scan_cache');
    const has = ({ config }) => rows.some(({ key }) => key.includes(config.digest));
    expect(rows.reduce((sum, { size }) => sum + size, 0)).toBeLessThanOrEqual(6000);
    expect([has(onBase(1)), has(onBase(4)), baseDownloads(world)]).toEqual([false, true, 1]);
  });

  it('tells in one run of trivy which queued images have a finding more, less or rated otherwise', async (test) => {
    const { expect } = test;
    const [binary, runs] = ['trivy', 'runs'].map((name) => join(tempDir(), name));
    writeFileSync(binary, `#!/bin/sh\necho "$1" >>'${runs}'\nexec '${requireTool('trivy')}' "$@"\n`, { mode: 0o755 });
    const world = await createWorld(test, { trivy: { binary } });
    const old = [
      { id: 'SAMPLE-GONE', package: 'withdrawn' },
      { id: 'SAMPLE-RATED', package: 'rerated' },
    ];
    await world.advise(...old);
    const trivy = await openTrivy(world.config);
    const images = ['sample-high', 'doomed', 'withdrawn', 'rerated'].map((name, seed) => imageWith(seed, name));
    const reports = await scanAndQueue(world, trivy, images);
    await world.advise({ id: 'SAMPLE-NEW', package: 'doomed' }, { ...old[1], severity: 'CRITICAL' });
    writeFileSync(runs, '');
    expect(await confirmed(world, trivy, reports)).toEqual([true, false, false, false]);
    // The first learns trivy's key for the layer that stands for them all.
    expect(readFileSync(runs, 'utf8')).toBe('image\nimage\n');
  });

  it.for([
    ["Root's", { 'sample-other': '1.0.0-r10071' }],
    ["Seal's", { 'seal-other': '1.0.0-r0' }],
  ])(
    "lets no image with a package of %s change the advisories that another's are matched with",
    async ([, alpine], test) => {
      const world = await createWorld(test);
      const trivy = await openTrivy(world.config);
      const images = [
        { harmless: '1.0.0-r0' },
        alpine,
        { 'sample-high': '1.0.0-r0', doomed: '1.0.0-r0' },
        { 'sample-high': '1.0.0-r0' },
      ];
      const reports = await scanAndQueue(
        world,
        trivy,
        images.map((each) => buildImage({ packages: { alpine: each } })),
      );
      await world.advise({ id: 'SAMPLE-NEW', ecosystem: 'alpine', package: 'doomed', fixed: '2.0.0-r0' });
      const asked = [];
      const watched = { ...trivy, match: (contents, signal) => asked.push(contents) && trivy.match(contents, signal) };
      test.expect(await confirmed(world, watched, reports)).toEqual([true, true, false, true]);
      test.expect(asked.map(({ PackageInfos }) => PackageInfos[0].Packages.length)).toEqual([3, 1]);
    },
  );

  it("matches apart the images of an OS for which trivy merges two packages' findings", async (test) => {
    const world = await createWorld(test);
    const trivy = await openTrivy(world.config);
    const azure = (arch) =>
      imageOfTars([
        tar({
          'etc/os-release': 'ID=azurelinux\nVERSION_ID="3.0"\n',
          'var/lib/rpmmanifest/container-manifest-2': `doomed\t1.0-1\t1\t1\tMicrosoft\t(none)\t1\t${arch}\t0\tdoomed-1.0-1.src.rpm\n`,
        }),
      ]);
    const reports = await scanAndQueue(world, trivy, [azure('x86_64'), azure('aarch64')]);
    const asked = [];
    const watched = { ...trivy, match: (contents, signal) => asked.push(contents) && trivy.match(contents, signal) };
    test.expect(await confirmed(world, watched, reports)).toEqual([true, true]);
    test.expect(asked.map(({ PackageInfos }) => PackageInfos[0].Packages.length)).toEqual([1, 1]);
  });

  it('vouches for nothing that trivy did while the ignore file was edited, even once it is back', async (test) => {
    const ignored = join(tempDir(), 'ignored');
    writeFileSync(ignored, '');
    const world = await createWorld(test, { trivy: { args: ['--ignorefile', ignored] } });
    const trivy = await openTrivy(world.config);
    const edited = (method) => ({
      ...trivy,
      [method]: (...given) => {
        writeFileSync(ignored, 'github-pat\nSAMPLE-NEW\n');
        return trivy[method](...given);
      },
    });
    const [doomed] = await scanAndQueue(world, trivy, [imageWith(1, 'doomed')]);
    const [blind] = await scanAndQueue(world, edited('scanLayers'), [cleanImage()]);
    writeFileSync(ignored, '');
    await world.advise({ id: 'SAMPLE-NEW', package: 'doomed' });
    test.expect(await confirmed(world, trivy, [blind])).toEqual([false]);
    test.expect(await confirmed(world, edited('match'), [doomed])).toEqual([false]);
  });

  it('confirms no report once the ignore file has changed, or while it has an entry that ends', async (test) => {
    const ignored = join(tempDir(), 'ignored');
    writeFileSync(ignored, 'CVE-2021-23337\n');
    const world = await createWorld(test, { trivy: { args: ['--ignorefile', ignored] } });
    const trivy = await openTrivy(world.config);
    const reports = await scanAndQueue(world, trivy, [buildImage({ packages: { npm: { lodash: '4.17.20' } } })]);
    test.expect(await confirmed(world, trivy, reports)).toEqual([true]);
    writeFileSync(ignored, 'CVE-2021-23337\ngithub-pat exp:2999-01-01\n');
    reports.push(...(await scanAndQueue(world, trivy, [cleanImage()])));
    test.expect(await confirmed(world, trivy, reports)).toEqual([false, false]);
  });
}
