import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadLiveWorkers } from '@hermes/db';
import { helmChart, program, startPostgres, startProcess } from '@hermes/testkit';
import { it } from 'vitest';
import { createWorld, eventually, imageWith } from './world.ts';

/** A worker in a process of its own, held in the middle of a download for which someone waits. */
async function workerInMidScan(world) {
  const file = join(world.folder, 'hermes.yaml');
  writeFileSync(file, JSON.stringify(world.valuesWith({})));
  const worker = startProcess(process.execPath, [program('scanner'), '--config', file]);
  world.atEnd(() => worker.kill());
  const image = imageWith(1);
  const name = await world.observe(image);
  await eventually(async () => (await loadLiveWorkers(world.db))[0]?.runner);
  world.registry.quirks.stall = { on: (request) => request.reference === image.layers.at(-1).digest };
  const waiting = world.scan(name);
  await eventually(() => world.downloads(image) === 1);
  return { worker, image, waiting };
}

const scratch = (world) => readdirSync(join(world.folder, 'scans'));

export function faults() {
  it('finishes the scan of a worker that was killed, and clears up after it', async (test) => {
    const { expect } = test;
    const world = await createWorld(test);
    const { worker, image, waiting } = await workerInMidScan(world);
    await world.startWorker();
    await worker.kill();
    expect(scratch(world)).toHaveLength(1);
    world.registry.quirks.stall = false;
    expect(await waiting).toBe('done');
    expect(await world.state(image)).toBe('scanned');
    await eventually(() => scratch(world).length === 0);
  });

  it('hands a scan back on SIGTERM', async (test) => {
    const { expect } = test;
    const world = await createWorld(test, { scanner: { auto_scan: false } });
    const { worker, image, waiting } = await workerInMidScan(world);
    await world.startWorker();
    await worker.stop();
    expect(worker.output).not.toContain('ERROR');
    world.registry.quirks.stall = false;
    expect(await waiting).toBe('done');
    expect(await world.sql(`select retry_count from pgboss.job where name = 'scan'`)).toEqual([{ retry_count: 0 }]);
    expect([await world.state(image), await world.events('error'), scratch(world)]).toEqual(['scanned', [], []]);
  });

  it('tells someone who waits when the last worker has gone, and takes their job back', async (test) => {
    const { expect } = test;
    const world = await createWorld(test, { scanner: { auto_scan: false } });
    const worker = await world.startWorker();
    const chart = helmChart();
    const name = await world.observe(chart);
    world.registry.quirks.stall = { on: 'blob' };
    const waiting = world.scan(name);
    await eventually(() => world.registry.requests.some((one) => one.kind === 'blob'));
    await worker.stop();
    expect(await waiting).toBe('no-worker');
    expect(await world.sql('select state from pgboss.job')).toEqual([{ state: 'cancelled' }]);
  });

  it('gives up on an image that has outlived three workers', async (test) => {
    const world = await createWorld(test);
    const image = await world.observe(imageWith(1));
    await world.database.jobs.send('scan', { image, force: false, actor: null }, { key: image.digest });
    await world.sql(
      `update pgboss.job set state = 'active', retry_count = 2, started_on = now(), heartbeat_on = now() - interval '1m'`,
    );
    await world.startWorker();
    await world.reaches(image, 'errored');
    test.expect((await world.platform(image)).error).toBe('3 workers in a row stopped while they were scanning it');
  });

  it('carries on through a restart of Postgres', async (test) => {
    const { expect } = test;
    const server = await startPostgres();
    test.onTestFinished(() => server.stop());
    const world = await createWorld(test, {}, { server });
    const [first, second] = [1, 2].map((seed) =>
      world.registry.put('team/app', String(seed), helmChart({ name: `chart-${seed}` })),
    );
    await world.startWorker();
    world.registry.quirks.stall = { on: 'blob' };
    await world.pull(world.name('1'));
    await eventually(() => world.registry.requests.some((one) => one.kind === 'blob'));
    await server.shutDown();
    world.registry.quirks.stall = false;
    const answered = () => world.registry.requests.some((one) => one.kind === 'blob' && one.status === 200);
    await eventually(() => answered() && world.log.some(({ level }) => level === 'ERROR'));
    await server.restart();
    await world.reaches(first, 'scanned');
    await world.pull(world.name('2'));
    await world.reaches(second, 'scanned');
    expect(await world.events('error')).toEqual([]);
  });
}
