import { readReport } from '@hermes/core';
import { recordScan } from '@hermes/review';
import { buildImage, cleanImage } from '@hermes/testkit';
import { it } from 'vitest';
import { createWorld, eventually, imageWith, REVIEWER } from './world.ts';

/** Lets a day pass for the approved images, and waits for their rescan. */
async function nextDay(world) {
  await world.idle();
  await world.sql(
    `update manifests set created_at = created_at - interval '1 day', scanned_at = scanned_at - interval '1 day', rechecked_at = null`,
  );
  await eventually(
    async () =>
      (await world.sql('select from manifests where rechecked_at is null and state = $1', ['approved'])).length === 0,
  );
  await world.idle();
}

export function rescans() {
  it("scans whole what an earlier release called clean, and approves nothing on that release's word", async (test) => {
    const { expect } = test;
    const world = await createWorld(test, { scanner: { rescan_interval: '10m' } });
    const [served, waiting, harmless] = ['sample-high', 'sample-high', 'other'].map((name, seed) =>
      imageWith(seed, name),
    );
    const contents = readReport({ SchemaVersion: 2, Results: [{ Class: 'lang-pkgs', Packages: [{ Name: 'a' }] }] });
    const body = Buffer.from('{"SchemaVersion":2,"ArtifactName":"a","ArtifactType":"container_image"}');
    const old = { body, table: '', note: null, trivyVersion: null, databaseUpdatedAt: null };
    for (const [tag, each] of [served, waiting, harmless].entries()) {
      const image = await world.observe(each, `v${tag}`);
      const attempt = { image, actor: REVIEWER, before: await world.platform(image), force: false };
      await recordScan(world.db, attempt, {
        ...old,
        contents: { ...contents, summary: { ...contents.summary, revision: undefined } },
      });
      if (each === served) await world.verdict('approve', image);
    }
    const policy = [
      { name: 'idle', match: '*/*', when: { ignore_unfixed: true }, action: 'approve' },
      { name: 'low', match: '*/*', when: { max_severity: 'low' }, action: 'approve' },
    ];
    await world.startWorker({ policy });
    expect(world.log).toContainEqual(
      expect.objectContaining({ level: 'WARN', msg: expect.stringContaining('"idle"') }),
    );
    await world.reaches(harmless, 'approved');
    await eventually(async () => (await world.events('review_needed', waiting)).length > 0);
    await nextDay(world);
    expect([served, waiting, harmless].map(world.downloads)).toEqual([1, 1, 1]);
    expect(await world.state(waiting)).toBe('scanned');
    expect(await world.platform(served)).toMatchObject({ state: 'approved', flaggedAt: expect.any(Date) });
  });

  it('flags an approved image for something new with no download, and keeps it in service', async (test) => {
    const { expect } = test;
    const policy = [{ name: 'high', match: '*/*', when: { min_severity: 'critical' }, action: 'reject' }];
    const world = await createWorld(test, { policy, scanner: { rescan_interval: '1s' } });
    const worker = await world.startWorker({ scanner: {} });
    const packages = { alpine: { 'sample-low': '1.0.0' }, npm: { doomed: '1.0.0', 'sample-medium': '1.0.0' } };
    const image = cleanImage({ packages });
    await world.approved(image);
    await worker.stop();
    await world.startWorker();
    const rescanned = `select from pgboss.job where state = 'completed' and data ->> 'rescan' = 'true'`;
    await eventually(async () => (await world.sql(rescanned)).length >= 2);
    expect(world.downloads(image)).toBe(1);

    await world.advise({ id: 'SAMPLE-LATE', package: 'doomed', severity: 'CRITICAL' });
    await eventually(async () => (await world.platform(image)).flaggedAt);
    const { length } = await world.sql(rescanned);
    await eventually(async () => (await world.sql(rescanned)).length >= length + 2);
    expect(world.downloads(image)).toBe(1);
    expect(await world.state(image)).toBe('approved');
    expect(await world.events('new_findings')).toMatchObject([
      { details: { total: 1, findings: [{ id: 'SAMPLE-LATE' }] } },
    ]);
  });

  it('rescans on new advisories, renews what is unchanged, and says what it cannot confirm', async (test) => {
    const { expect } = test;
    const world = await createWorld(test);
    await world.startWorker();
    const safe = buildImage({ packages: { debian: { bash: '1:5.2.15-2+b13' }, npm: { harmless: '1.0.0' } } });
    const [waiting, gone] = [imageWith(2, 'doomed'), imageWith(3, 'doomed')];
    await world.approved(safe, { tag: 'safe' });
    await world.approved(gone, { tag: 'gone', repository: 'team/gone' });
    await world.scan(await world.observe(waiting, 'waiting', 'team/other'));
    const [safeBefore, waitingBefore] = [await world.platform(safe), await world.platform(waiting)];
    world.registry.deleteManifest('team/gone', gone.digest);
    await world.sql('delete from scan_cache where key like $1', [`%${gone.layers[0].digest}%`]);

    await world.advise({ id: 'SAMPLE-LATE', package: 'doomed' });
    await eventually(async () => (await world.platform(safe)).scannedAt > safeBefore.scannedAt);
    expect([world.downloads(safe), (await world.platform(safe)).reportId]).toEqual([1, safeBefore.reportId]);
    await eventually(async () => (await world.platform(waiting)).reportId !== waitingBefore.reportId);
    await eventually(async () => (await world.platform(gone)).error);
    expect(await world.platform(gone)).toMatchObject({
      state: 'approved',
      error: expect.stringContaining('match SAMPLE-LATE, which could not'),
    });
  });

  it("goes by Alpine's branch, which a report leaves out", async (test) => {
    const { expect } = test;
    const world = await createWorld(test);
    await world.startWorker();
    // trivy goes by the repositories, and the sample advisories are for 3.22.
    const files = {
      'etc/alpine-release': '3.21.0\n',
      'etc/apk/repositories': 'https://mirror.example/alpine/v3.22/main\n',
      'lib/apk/db/installed': 'P:doomed\nV:1.0.0-r0\nA:x86_64\no:doomed\n\n',
    };
    const image = buildImage({ files });
    await world.approved(image);
    await world.advise({ id: 'SAMPLE-LATE', ecosystem: 'alpine', package: 'doomed', fixed: '2.0.0-r0' });
    await eventually(async () => (await world.platform(image)).flaggedAt);
    expect(await world.events('new_findings')).toMatchObject([{ details: { findings: [{ id: 'SAMPLE-LATE' }] } }]);
  });

  it('brings the image in service to the advisories of its successor before a rule compares them', async (test) => {
    const { expect } = test;
    const policy = [{ name: 'no-worse', match: '*/**', when: { no_new_findings: true }, action: 'approve' }];
    const world = await createWorld(test, { policy, scanner: { rescan_interval: '0s' } });
    await world.startWorker();
    const [served, rebuilt] = [imageWith(1, 'doomed'), imageWith(2, 'doomed')];
    await world.approved(served);
    await world.advise({ id: 'SAMPLE-LATE', package: 'doomed' });
    await world.scan(await world.observe(rebuilt));
    await world.reaches(rebuilt, 'approved');
    for (const image of [served, rebuilt]) expect((await world.platform(image)).flaggedAt).not.toBeNull();
  });

  it('leaves an image with no tag and no pulls alone, until it is pulled again', async (test) => {
    const { expect } = test;
    const world = await createWorld(test, { scanner: { idle_after: '1h' } });
    await world.startWorker();
    const [old, tagged] = [imageWith(1, 'doomed'), imageWith(2, 'doomed')];
    for (const image of [old, tagged]) await world.approved(image);
    const flagged = async (image) => (await world.platform(image)).flaggedAt !== null;
    await world.advise({ id: 'SAMPLE-1', package: 'doomed' });
    await eventually(async () => (await flagged(old)) && flagged(tagged));
    await world.idle();

    await world.sql(`begin; set local session_replication_role = replica;
      update manifests set created_at = now() - interval '2h', decided_at = now() - interval '2h', used_at = null,
        use_checked_at = '-infinity'; commit`);
    await eventually(async () => !(await flagged(old)));
    await world.advise({ id: 'SAMPLE-2', package: 'doomed' });
    await eventually(async () => (await world.events('new_findings', tagged)).length === 2);
    await world.idle();
    expect([await world.state(old), await flagged(old), world.downloads(old)]).toEqual(['approved', false, 1]);

    await world.sql(
      `insert into events (image_id, source, event_type)
      select i.id, 'api', 'validate_approved' from images i join manifests m on m.id = i.manifest where m.digest = $1`,
      [old.digest],
    );
    await eventually(() => flagged(old));
    expect((await world.events('new_findings', old)).at(-1).details.findings).toMatchObject([{ id: 'SAMPLE-2' }]);
  });
}
