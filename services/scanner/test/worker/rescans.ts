import { gzipSync } from 'node:zlib';
import { readReport } from '@hermes/core';
import { loadReportBody } from '@hermes/db';
import { recordScan } from '@hermes/review';
import { cleanImage } from '@hermes/testkit';
import { it } from 'vitest';
import { createWorld, eventually, imageWith, REVIEWER } from './world.ts';

/** Lets a day pass for the approved images, and waits for their rescan. */
async function nextDay(world) {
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

  it('downloads an approved image again only to confirm something new, and keeps it in service', async (test) => {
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
    expect(world.downloads(image)).toBe(2);
    expect(await world.state(image)).toBe('approved');
    expect(await world.events('new_findings')).toMatchObject([
      { details: { total: 1, findings: [{ id: 'SAMPLE-LATE' }] } },
    ]);
  });

  it('does not download again for what a scan did not confirm, and says what it cannot confirm', async (test) => {
    const { expect } = test;
    const world = await createWorld(test, { scanner: { rescan_interval: '10m' } });
    await world.startWorker();
    const image = imageWith(1, 'ghost-free', 'doomed');
    await world.approved(image);
    // A package list that matches more than the image does, in this report and the next.
    async function addGhost() {
      const { reportId } = await world.platform(image);
      const body = String(await loadReportBody(world.db, reportId)).replaceAll('ghost-free', 'ghost');
      await world.sql('update reports set body = $1 where id = $2', [gzipSync(body), reportId]);
    }
    await world.advise({ id: 'SAMPLE-GHOST', package: 'ghost' });
    await addGhost();
    await nextDay(world);
    expect([world.downloads(image), (await world.platform(image)).flaggedAt]).toEqual([2, null]);
    await addGhost();
    await nextDay(world);
    expect(world.downloads(image)).toBe(2);

    await world.advise({ id: 'SAMPLE-LATE', package: 'doomed' });
    world.registry.deleteManifest('team/app', image.digest);
    await nextDay(world);
    expect(await world.platform(image)).toMatchObject({
      state: 'approved',
      error: expect.stringContaining('match SAMPLE-LATE, which could not'),
    });
  });
}
