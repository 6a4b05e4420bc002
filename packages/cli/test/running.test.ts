import { claimCluster, openDatabase, releaseCluster, storePodChanges } from '@hermes/db';
import { buildIndex, cleanImage, vulnerableImage } from '@hermes/testkit';
import { describeWith } from '@hermes/testkit/vitest';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { settingsFor } from '../../db/test/upgrade/rows.ts';
import { createWorldThrough } from './both-ways.ts';

// services/admission tests the watcher against a real API server. Here its rows are written directly.
describeWith(['trivy', 'sample-db'], 'what the clusters run', () => {
  let world = null;
  const [amd64, arm64, s390x, ppc64le] = ['amd64', 'arm64', 's390x', 'ppc64le'].map((arch) =>
    cleanImage({ platform: `linux/${arch}` }),
  );
  const index = buildIndex([amd64, arm64, s390x, ppc64le]);
  const [risky, old, newer, idle] = [
    vulnerableImage(),
    ...['old', 'newer', 'idle'].map((seed) => cleanImage({ seed })),
  ];

  const container = (workload, repository, { digest }, more = {}) => ({
    ...{
      container: 'app',
      namespace: 'shop',
      workloadKind: 'Deployment',
      workload,
      node: { os: 'linux', arch: 'amd64' },
    },
    ...{ image: `corp.test/${repository}:1`, name: { registry: 'corp.test', repository, tag: '1', digest: null } },
    ...{ started: true, digest, isImageId: false, ...more },
  });

  beforeAll(async () => {
    world = await createWorldThrough('api', { allow_unlisted_registries: false });
    for (const [repository, image] of Object.entries({ multi: index, risky, moved: old, idle }))
      world.registry.put(repository, '1', image);
    world.registry.put('moved', '1', newer);
    const { db, close } = await openDatabase(settingsFor(world.database.url));
    const containers = [
      container('api', 'multi', index),
      container('mainframe', 'multi', index, { node: { os: 'linux', arch: 's390x' } }),
      container('web', 'risky', risky),
      container('web', 'risky', risky),
      container('legacy\u001b[2J', 'moved', old),
      container('pulling', 'idle', { digest: null }, { started: false }),
    ];
    const pods = new Map(containers.map((each, at) => [`${at}`, [each]]));
    await storePodChanges(db, 'prod', await claimCluster(db, 'prod'), { complete: true, synced: true, pods });
    await releaseCluster(db, 'lab', await claimCluster(db, 'lab'), 'no route to lab.test');
    await close();
    await world.database.query(`update clusters set leased_until = 'infinity' where name = 'prod'`);
  });
  afterAll(() => world.stop());
  const statuses = async (command, options) =>
    (await world.json(command, options)).containers.map(({ workload, status }) => `${workload.slice(0, 6)} ${status}`);

  test('is listed alike through the database and the API, with when each cluster was seen', async () => {
    const [direct, remote] = await Promise.all([world.direct.hermes('running'), world.hermes('running')]);
    expect(remote).toEqual(direct);
    expect(direct.stdout).toMatch(/^lab, not seen yet\n\nprod, last seen \d{4}-/);
    expect(direct.stdout).toMatch(/shop +Deployment\/web +app +2 +corp.test\/risky:1 +sha256:\w{12} +unknown/);
    expect(direct.stdout).toMatch(/Deployment\/pulling +app +1 waiting/);
    expect(direct.stdout).not.toContain('\u001b');
    expect(direct.stderr).toContain(
      'The cluster lab has not been seen yet, so what runs there is not certain: no route',
    );
    expect(await world.hermes('running --cluster prd')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('lab, prod'),
    });
  });

  test('is onboarded by the digests that run, for the platforms that admission requires', async () => {
    expect((await world.hermes('find lodash')).stderr).toContain('3 running images have not been scanned');
    const { images } = await world.json('approve --running --yes');
    expect(images.map(({ result }) => result)).toEqual(['approved', 'approved', 'approved']);
    const states = await Promise.all(
      [amd64, arm64, s390x, risky, old, ppc64le, newer, idle].map((image) => world.state(image)),
    );
    expect(states.map((state) => state === 'approved')).toEqual([true, true, true, true, true, false, false, false]);
    expect(await statuses('running --status approved --cluster prod')).toEqual([
      'api approved',
      'legacy approved',
      'mainfr approved',
      'web approved',
    ]);
    await world.json('approve --yes corp.test/moved:1');
    expect((await world.json('running moved')).containers).toMatchObject([
      { status: 'differs', state: 'approved', differs_from: newer.digest },
    ]);
  });

  test('is found by an advisory, and goes first among the flagged', async () => {
    expect((await world.hermes('find CVE-2021-23337')).stdout).toContain(
      'is running:\n  prod: shop/Deployment/web (2 pods)',
    );
    await world.database.query('update manifests set flagged_at = now() where digest = any($1)', [
      [newer.digest, risky.digest],
    ]);
    expect(await world.json('list --flagged')).toMatchObject([
      { repository: 'risky', running: true },
      { repository: 'moved', running: false },
    ]);
  });

  test('is named before a withdrawal, for just the platforms that it takes', async () => {
    const asked = await world.hermes('rescind --platform linux/s390x corp.test/multi:1', 'YES\n');
    expect(asked.stderr).toMatch(
      /are not evicted:\n {2}prod: shop\/Deployment\/mainframe \(1 pod\)\n.*cluster lab.*Rescind the/s,
    );
    expect(asked.stderr).not.toContain('Deployment/api');
    expect(await statuses(`running ${index.digest}`)).toEqual(['api approved', 'mainfr withdrawn']);
    expect((await world.json('reject --yes corp.test/risky:1')).running).toEqual([
      { cluster: 'prod', namespace: 'shop', workload_kind: 'Deployment', workload: 'web', pods: 2, waiting: 0 },
    ]);
    // A list undoes no person's verdict.
    expect(await world.json('approve --running --yes', { code: 3 })).toMatchObject({
      approved: 0,
      rejected: 1,
      held: 1,
    });
  });

  test('is shown to a token only under the names that it covers', async () => {
    const env = { HERMES_API_TOKEN: await world.token('ci', '--match', 'corp.test/risky') };
    const { stdout, stderr } = await world.hermes('running', '', env);
    expect(stdout.match(/Deployment\/\w+/g)).toEqual(['Deployment/web']);
    expect(stderr).not.toContain('lab.test');
    expect((await world.hermes('running --forget lab', '', env)).code).toBe(1);
    await world.json('running --forget lab');
    expect((await world.json('running')).clusters).toMatchObject([{ name: 'prod', stale: false }]);
  });
});
