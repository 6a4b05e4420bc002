import { renameSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { loadDirectory, loadLiveWorkers, loadTag, recordGatewayEvents, recordStub, recordTagMove } from '@hermes/db';
import { buildIndex, cleanImage, helmChart, requireTool, sampleDatabaseArtifact, tempDir } from '@hermes/testkit';
import { it } from 'vitest';
import { createWorld, eventually, imageWith } from './world.ts';

export function upkeep() {
  it('finds the work whose job was lost', async (test) => {
    const { expect } = test;
    const world = await createWorld(test);
    const [stub, failed, pinned, moved] = [1, 2, 3, 4].map((seed) => helmChart({ name: `chart-${seed}` }));
    const [usual, unusual] = [cleanImage(), cleanImage({ platform: 'linux/s390x' })];
    const asked = cleanImage({ platform: 'linux/ppc64le' });
    await world.observe(buildIndex([usual, unusual, asked]), 'index');
    await world.refuse({ ...world.name('index'), tag: null, digest: asked.digest });
    for (const [tag, image] of [
      ['stub', stub],
      ['failed', failed],
      ['forgotten', failed],
    ]) {
      world.registry.put('team/app', tag, image);
      await recordStub(world.db, world.name(tag), tag, 100);
    }
    const pin = await world.observe(pinned, 'pin');
    await world.verdict('break-glass', pin, { reason: 'needs no scan' });
    world.registry.put('team/app', 'pin', moved);
    await recordTagMove(world.db, (await loadTag(world.db, pin, 'pin')).id, moved.digest);
    await world.sql(`
      update tags set stub_state = 'errored' where name in ('failed', 'forgotten');
      update tags set checked_at = now() - interval '1h';
      update tags set requested_at = now() - interval '2h' where name = 'forgotten';
      update reminders set due_at = now() where kind = 'scan'`);

    await world.startWorker();
    for (const image of [stub, failed, moved, usual, asked]) await world.reaches(image, 'scanned');
    await world.idle();
    expect(await world.state(unusual)).toBe('queued');
    expect(await loadTag(world.db, pin, 'pin')).toMatchObject({
      digest: pinned.digest,
      candidate: moved.digest,
      movedTo: null,
    });
    expect(await loadTag(world.db, pin, 'forgotten')).toMatchObject({ stubState: 'errored' });
  });

  it('stores the aliases, and drops only what is old', async (test) => {
    const { expect } = test;
    const settings = { scanner: { auto_scan: false }, events: { retention: '1h' } };
    const world = await createWorld(test, settings, { login: { alias: 'origin' } });
    await world.verdict('reject', await world.observe(helmChart(), 'chart'));
    for (const tag of ['old', 'recent']) await recordStub(world.db, world.name(tag), tag, 100);
    const pull = { event_type: 'validate_pending', image_id: null, tag_id: null, actor: null, details: {}, count: 1 };
    await recordGatewayEvents(world.db, [
      { ...pull, at: Date.now() },
      { ...pull, at: Date.now() - 3_700_000 },
    ]);
    await world.sql(`
      update tags set requested_at = now() - interval '31 days', checked_at = now() - interval '1h' where name <> 'recent';
      insert into job_results (id, created_at) values (gen_random_uuid(), now() - interval '1h');
      insert into workers (id, host, seen_at) values (gen_random_uuid(), 'dead', now() - interval '1h')`);
    const worker = await world.startWorker();
    const left = `select (select count(*) from events)::int as events, (select count(*) from job_results)::int as results,
      (select count(*) from workers)::int as workers, array(select name from tags order by name) as tags`;
    await expect
      .poll(() => world.sql(left), { timeout: 60_000 })
      .toEqual([{ events: 2, results: 0, workers: 1, tags: ['chart', 'recent'] }]);
    expect((await loadDirectory(world.db)).aliases.get('origin')).toBe('origin.example');
    await worker.stop();
    expect(await loadLiveWorkers(world.db)).toEqual([]);
  });

  it('packs the pull events that are over a day old', async (test) => {
    const world = await createWorld(test);
    const pull = { event_type: 'blob_approved', image_id: null, tag_id: null, actor: null, details: {}, count: 1 };
    await recordGatewayEvents(
      world.db,
      [23, 25].map((hours) => ({ ...pull, at: Date.now() - hours * 3_600_000 })),
    );
    await world.startWorker();
    const stored =
      'select array(select id::int from events) as loose, array(select unnest(ids)::int from pull_packs) as packed';
    await test.expect.poll(() => world.sql(stored), { timeout: 60_000 }).toEqual([{ loose: [1], packed: [2] }]);
  });

  it('leaves images queued without trivy or its database, says so once, and carries on when they appear', async (test) => {
    const { expect } = test;
    const binary = join(tempDir(), 'trivy');
    const world = await createWorld(test, { trivy: { binary } });
    const database = join(world.folder, 'trivy', 'db');
    renameSync(database, `${database}-aside`);
    const image = world.registry.put('team/app', '1', imageWith(1));
    const problem = (pattern) => eventually(async () => pattern.test((await loadLiveWorkers(world.db))[0].problem));
    await world.startWorker();
    await world.pull(world.name('1'));
    await problem(/install trivy/);
    await world.reaches(image, 'queued');
    expect(await world.scan({ ...world.name('1'), digest: image.digest })).toBe('no-worker');

    symlinkSync(requireTool('trivy'), binary);
    await problem(/no vulnerability database/);
    expect(await world.state(image)).toBe('queued');
    renameSync(`${database}-aside`, database);
    await world.reaches(image, 'scanned');
    expect(world.log.filter(({ level }) => level === 'ERROR')).toHaveLength(2);
    expect(await loadLiveWorkers(world.db)).toMatchObject([
      { runner: 'binary', problem: null, databaseUpdatedAt: expect.any(Date) },
    ]);
  });

  it('downloads the vulnerability database, and does not blame an image for bad arguments', async (test) => {
    const { expect } = test;
    const world = await createWorld(test, { scanner: { auto_scan: false } });
    world.registry.put(
      'trivy-db',
      '2',
      await sampleDatabaseArtifact([{ id: 'SAMPLE-NEW', ecosystem: 'npm', package: 'doomed', severity: 'HIGH' }]),
    );
    const name = await world.observe(imageWith(1, 'doomed'));
    const misconfigured = await world.startWorker({ trivy: { args: ['--no-such-flag'] } });
    expect(await world.scan(name)).toBe('no-worker');
    expect(await world.state(name)).toBe('queued');
    await misconfigured.stop();

    const args = ['--db-repository', `${world.registry.host}/trivy-db:2`, '--skip-java-db-update'];
    await world.startWorker({ trivy: { update_db: true, cache_dir: tempDir(), args } });
    expect(await world.scan(name)).toBe('done');
    expect(await world.sql('select id from findings')).toEqual([{ id: 'SAMPLE-NEW' }]);
  });
}
