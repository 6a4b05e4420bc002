import {
  buildAttestation,
  buildBlob,
  buildIndex,
  buildLazyLoadingTable,
  buildManifest,
  cleanImage,
} from '@hermes/testkit';
import { describeWith } from '@hermes/testkit/vitest';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { createWorld } from './setup.ts';

describeWith(['trivy'], 'odd indexes', () => {
  let world: Awaited<ReturnType<typeof createWorld>>;
  beforeAll(async () => {
    world = await createWorld();
  });
  afterAll(() => world.stop());

  it('tells of the platforms that were not fetched, and rejects those too', async () => {
    const images = ['amd64', 'arm64', '386', 's390x'].map((arch) =>
      cleanImage({ seed: 'wide', platform: `linux/${arch}` }),
    );
    world.registry.put('wide', '1', buildIndex([...images, ...images.map((image) => buildAttestation(image))]));
    await world.json('approve --break-glass --reason now --yes --platform linux/386 corp/wide:1');
    expect((await world.hermes('view corp/wide:1')).stdout).toContain(
      'Not fetched yet: linux/amd64, linux/arm64, linux/s390x',
    );
    expect((await world.hermes('report --platform linux/s390x corp/wide:1')).stderr).toContain(
      'hermes scan --platform linux/s390x',
    );

    expect((await world.hermes('report --platform linux/386 corp/wide:1')).stderr).toContain(
      'To make one: hermes scan --platform linux/386',
    );

    const { platforms } = await world.json('reject --yes corp/wide:1');
    expect(platforms.map(({ state }) => state)).toEqual(Array(4).fill('rejected'));
    expect(world.registry.requests.filter(({ kind, method }) => kind === 'manifest' && method === 'GET')).toHaveLength(
      2,
    );
    expect((await world.hermes('approve --yes --platform linux/s390x corp/wide:1')).stderr).toMatch(
      /was rejected by.*hermes scan --force --platform linux\/s390x /,
    );
  });

  it('names a faulty platform, which fails a gate and stops no break-glass', async () => {
    const faulty = cleanImage({ platform: 'linux/arm64', serialize: () => '{' });
    world.registry.put('faulty', '1', buildIndex([cleanImage({ seed: 'sound' }), faulty]));
    const fault = { arch: 'arm64', error: expect.stringContaining('not valid JSON') };
    expect(await world.json('scan --fail-on high corp/faulty:1', { code: 3 })).toMatchObject({
      passed: false,
      unfetched: [fault],
    });
    expect(await world.hermes('approve --break-glass --reason now --yes corp/faulty:1')).toMatchObject({
      code: 0,
      stderr: expect.stringMatching(/linux\/arm64 .* cannot be reviewed: .*not valid JSON/),
    });
    expect(await world.hermes('check --platform linux/arm64 corp/faulty:1')).toMatchObject({
      code: 3,
      stdout: expect.stringContaining('errored'),
    });
  });

  it.each([
    ['second', (child) => [child, { child, platform: { os: 'linux', architecture: 'amd64' } }]],
    ['none', (child) => [{ child, platform: undefined }]],
  ])('fails a gate on a faulty entry whose platform is its %s', async (tag, listings) => {
    const faulty = cleanImage({ platform: 'linux/s390x', serialize: () => '{' });
    world.registry.put('hiding', tag, buildIndex([...listings(faulty), cleanImage({ seed: 'sound' })]));
    expect(
      await world.json(`scan --fail-on high --platform linux/amd64 corp/hiding:${tag}`, { code: 3 }),
    ).toMatchObject({
      unfetched: [{ digest: faulty.digest }],
    });
  });

  it('takes all platforms of an image that has no usual one, but not unasked or for a gate', async () => {
    const images = ['s390x', 'ppc64le'].map((arch) => cleanImage({ seed: 'exotic', platform: `linux/${arch}` }));
    world.registry.put('exotic', '1', buildIndex(images));
    for (const command of ['approve --yes', 'scan --fail-on high']) {
      expect((await world.hermes(`${command} corp/exotic:1`)).code).toBe(2);
    }
    expect((await world.hermes('approve corp/exotic:1', 'YES\n')).code).toBe(0);
    expect(await Promise.all(images.map(world.state))).toEqual(['approved', 'approved']);
  });

  it.each([
    ['layer', ({ layers }) => layers[0], 'is an archive'],
    ['config', ({ config }) => config, 'is JSON'],
  ])("lets no lazy-loading table carry an image's %s", async (tag, partOf, fault) => {
    const image = cleanImage({ seed: 'sound' });
    const { config, entry } = buildLazyLoadingTable(image);
    const carried = buildBlob('application/octet-stream', partOf(cleanImage({ seed: 'carried' })).bytes);
    const table = { ...buildManifest(config, [carried]), entry };
    world.registry.put('carrier', tag, buildIndex([image, table]));
    expect((await world.hermes(`approve --yes corp/carrier:${tag}`)).stderr).toContain(fault);
    await world.json(`approve --yes corp/carrier@${image.digest}`);
    expect(await Promise.all([image, table].map(world.state))).toEqual(['approved', 'errored']);
  });

  it('takes a platform that is listed twice, with a lazy-loading table, for one', async () => {
    const [first, twin] = [1, 2].map((seed) => cleanImage({ seed, platform: 'linux/s390x' }));
    const table = buildLazyLoadingTable(first);
    world.registry.put('twice', '1', buildIndex([table, first, twin]));
    expect(await world.json('scan --fail-on high corp/twice:1')).toMatchObject({ passed: true });
    expect(await world.json('report --format sarif --output /dev/null corp/twice:1')).toMatchObject({
      platforms: [{ digest: first.digest }],
    });
    await world.json('approve --yes corp/twice:1');
    await world.json('check --platform linux/s390x corp/twice:1');
    await world.json('rescind --yes corp/twice:1');
    expect(await Promise.all([table, first, twin].map(world.state))).toEqual(Array(3).fill('rescinded'));
  });
});
