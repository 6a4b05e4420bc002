import { loadTag } from '@hermes/db';
import { copyToCache, verifyImage } from '@hermes/review';
import { buildIndex, cleanImage, helmChart, startRegistry } from '@hermes/testkit';
import { it } from 'vitest';
import { createWorld, eventually } from './world.ts';

const AT_ONCE = { server: { tag_check_interval: '0s' } };

async function inService(world, image, ...where) {
  const name = await world.observe(image, ...where);
  await world.verdict('break-glass', name, { reason: 'needs no scan' });
  return name;
}

export function voiding() {
  it('voids what is gone, leaves it voided, and scans it afresh once it is back and wanted', async (test) => {
    const { expect } = test;
    const world = await createWorld(test, AT_ONCE);
    await world.startWorker();
    const chart = helmChart();
    await world.approved(chart);
    world.registry.deleteBlob('team/app', chart.layers[0].digest);
    await world.database.jobs.send('verify', { digest: chart.digest }, { key: chart.digest });
    await world.reaches(chart, 'voided');
    expect(await world.platform(chart)).toMatchObject({ reportId: null, verdictReportId: expect.any(Number) });
    expect(await world.events('void')).toMatchObject([
      { source: 'scanner', details: { tag: '1', reason: expect.stringContaining(chart.layers[0].digest) } },
    ]);

    const ask = () => world.refuse({ ...world.name('1'), digest: chart.digest }, 'validate_voided');
    await ask();
    await eventually(() => world.downloads(chart) === 2);
    await world.idle();
    expect(await world.state(chart)).toBe('voided');
    world.registry.put('team/app', '1', chart);
    await ask();
    await world.reaches(chart, 'scanned');
    await eventually(async () => (await world.events('review_needed')).length === 2);
  });

  it('voids only the platform that is gone, which frees the candidate that lacks it', async (test) => {
    const { expect } = test;
    const world = await createWorld(test, AT_ONCE);
    const [amd, arm] = [cleanImage(), cleanImage({ platform: 'linux/arm64' })];
    const index = buildIndex([amd, arm]);
    const name = await world.observe(index);
    for (const { digest } of [amd, arm])
      await world.verdict('break-glass', { ...name, digest }, { reason: 'needs no scan' });
    const candidate = await world.observe(buildIndex([amd]));
    world.registry.deleteManifest('team/app', arm.digest);
    expect(await verifyImage(world.review, index.digest)).toEqual([arm.digest]);
    expect(await loadTag(world.db, name, '1')).toMatchObject({ digest: candidate.digest });
  });

  it('needs every place and the cache copy to be without it', async (test) => {
    const { expect } = test;
    const cache = await startRegistry();
    const world = await createWorld(test, { ...AT_ONCE, registries: [{ host: 'cache.example', url: cache.url }] });
    world.atEnd(() => cache.stop());
    const image = cleanImage();
    const name = await inService(world, image);
    await world.observe(image, '1', 'team/second');
    const location = { registry: 'cache.example', prefix: '' };
    world.registry.deleteManifest('team/second', image.digest);
    expect(await verifyImage(world.review, image.digest)).toEqual([]);
    await copyToCache(world.review, {
      image: name,
      root: image.digest,
      platform: await world.platform(image),
      location,
    });
    world.registry.deleteManifest('team/app', image.digest);
    expect(await verifyImage(world.review, image.digest)).toEqual([]);
    cache.deleteManifest('origin.example/team/app', image.digest);
    cache.quirks.fail = { status: 500 };
    expect(await verifyImage(world.review, image.digest)).toEqual([]);
    cache.reset();
    expect(await verifyImage(world.review, image.digest)).toEqual([image.digest]);
    expect(await world.platform(image)).toMatchObject({ state: 'voided', cacheRegistry: null });
  });

  it('never voids on a refusal, an outage, a single 404 or a foreign layer', async (test) => {
    const { expect } = test;
    const world = await createWorld(test, AT_ONCE);
    const image = cleanImage({ layerFields: [{ urls: ['https://layers.invalid/base'] }] });
    await inService(world, image);
    world.registry.deleteBlob('team/app', image.layers[0].digest);
    expect(await verifyImage(world.review, image.digest)).toEqual([]);
    world.registry.quirks.fail = { status: 404, on: 'manifest', times: 1 };
    expect(await verifyImage(world.review, image.digest)).toEqual([]);
    expect(world.registry.quirks.fail.times).toBe(0);

    world.registry.deleteManifest('team/app', image.digest);
    for (const status of [401, 403, 429, 500]) {
      world.registry.quirks.fail = { status };
      expect(await verifyImage(world.review, image.digest)).toEqual([]);
    }
    expect(await world.state(image)).toBe('approved');
  });

  it('never voids under a login from which the repository is hidden', async (test) => {
    const { expect } = test;
    const world = await createWorld(test, AT_ONCE, { login: { username: 'hermes', password: 'secret' } });
    Object.assign(world.registry, { auth: 'bearer', users: { hermes: 'secret' } });
    const image = cleanImage();
    await inService(world, image);
    world.registry.quirks.fail = { status: 404, on: ({ user, repository }) => user === 'hermes' && repository !== '' };
    expect(await verifyImage(world.review, image.digest)).toEqual([]);
    expect(world.registry.requests).toContainEqual(
      expect.objectContaining({ kind: 'manifest', user: 'hermes', status: 404 }),
    );
  });

  it("believes a private repository's 404 only under a login, and asks once in an interval", async (test) => {
    const { expect } = test;
    const login = { username: 'hermes', password: 'secret' };
    const world = await createWorld(test, { server: { tag_check_interval: '1h' } }, { login });
    Object.assign(world.registry, { auth: 'bearer', users: { hermes: 'secret' } });
    const image = cleanImage();
    await inService(world, image);
    world.registry.deleteManifest('team/app', image.digest);
    const anHourOn = () => world.sql(`update manifests set verified_at = verified_at - interval '1h'`);
    const { repository, close } = world.review.registries;
    const withoutLogin = { ...world.review, registries: { repository, close, logins: async () => [] } };
    world.registry.quirks.fail = { status: 404, on: 'manifest' };
    await anHourOn();
    expect(await verifyImage(withoutLogin, image.digest)).toEqual([]);

    world.registry.reset();
    expect([await verifyImage(world.review, image.digest), world.registry.requests]).toEqual([[], []]);
    await anHourOn();
    expect(await verifyImage(world.review, image.digest)).toEqual([image.digest]);
  });
}
