import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { EventBatcher } from '@hermes/review';
import { freePort, tempDir, waitFor } from '@hermes/testkit';
import { describe, expect, test, vi } from 'vitest';
import { holdBlob } from './blobs.ts';
import { shareWorld } from './harness.ts';
import { send } from './http.ts';

const world = await shareWorld();
const { registry, approved, publish, manifest, blob, event, query } = world;

describe('events', () => {
  test('each answer is stored with its image and its client', async () => {
    const { name, repository, image, layer } = await approved();
    const pull = async () => {
      await manifest(name, { method: 'HEAD', headers: { 'user-agent': 'containerd/2.0' } });
      await blob(name, layer);
    };
    const setState = (state) =>
      query(`update manifests set state = '${state}' where digest = '${image.digest}'; insert into events (source, event_type, details)
        values ('cli', '${state.slice(0, -2)}', '{"digest": "${image.digest}"}')`);
    await pull();
    for (const state of ['rescinded', 'voided', 'rejected']) await setState(state).then(pull);
    await event({ event_type: 'validate_rejected', repository });
    const stored = await waitFor(async () => {
      const rows = await query(
        `select * from events where source = 'api' and details->>'repository' = $1 order by id`,
        [repository],
      );
      return rows.reduce((total, { count }) => total + count, 0) === 8 && rows;
    });
    expect([...new Set(stored.map(({ event_type }) => event_type))]).toEqual([
      ...['validate_approved', 'blob_approved', 'validate_pending', 'blob_denied'],
      ...['validate_voided', 'blob_voided', 'validate_rejected'],
    ]);
    expect(new Set(stored.map(({ image_id }) => image_id))).toEqual(new Set([expect.any(Number)]));
    expect(stored[2].details).toEqual({
      ...{ registry: 'origin.test', repository, tag: '1', digest: image.digest, state: 'rescinded' },
      ...{ method: 'HEAD', client_ip: '127.0.0.1', user_agent: 'containerd/2.0' },
    });
  });

  test('stopping lets a download finish and writes what is gathered, identical ones with a count', async () => {
    const { name, repository, layer } = await approved();
    const { manifest, download, gateway } = await world.replica();
    const release = holdBlob(registry, layer, 10);
    const begun = await download(name, layer);
    await Promise.all(Array.from({ length: 50 }, () => manifest(name)));
    const stopped = gateway.stop();
    await expect(gateway.send('/healthz')).rejects.toThrow();
    release();
    await stopped;
    expect(await begun.ended).toBe(true);
    const [{ rows, total }] = await query(
      `select count(*) as rows, sum(count) as total from events where event_type = 'validate_approved' and details->>'repository' = $1`,
      [repository],
    );
    expect(total).toBe(50);
    expect(rows).toBeLessThan(25);
  });

  test('those that cannot be written are kept up to a bound, and what is lost is told', async () => {
    const [logger, dropped] = [{ error: vi.fn(), debug: vi.fn() }, vi.fn()];
    const write = vi.fn().mockRejectedValueOnce(new Error('permission denied'));
    const batcher = new EventBatcher(write, logger, dropped);
    for (let tag = 0; tag < 50_003; tag++)
      batcher.add('validate_pending', { registry: 'a', repository: 'b' }, { tag }, {});
    await waitFor(() => logger.error.mock.calls.length > 0);
    await batcher.close();
    expect(write.mock.calls.slice(1).flatMap(([batch]) => batch).length).toBe(50_000);
    expect(dropped).toHaveBeenCalledTimes(3);
    expect(logger.error.mock.calls.map(([fields]) => fields)).toEqual([{ cause: 'permission denied' }, { events: 3 }]);
  });
});

test("both log formats carry every event, another process's too", async () => {
  const journal = await world.replica({ log: { format: 'journald' } });
  const { repository, image } = await approved();
  const fields = { event_type: 'approve', repository, digest: image.digest, source: 'cli', actor: 'reviewer' };
  const [json, journald] = [await event(fields), await journal.event(fields)];
  expect(json).toMatchObject({
    level: 'INFO',
    msg: 'approve',
    time: expect.stringMatching(/^\d{4}-\d\d-\d\dT[\d:.]+Z$/),
  });
  expect(journald).toMatchObject({ PRIORITY: '6', MESSAGE: 'approve', event_id: json.event_id });
  for (const key of ['time', 'level', 'msg']) expect(journald).not.toHaveProperty(key);
});

test('metrics count decisions, latency, caches, upstream errors and the queues', async () => {
  const [address, dir] = [`127.0.0.1:${await freePort()}`, tempDir()];
  const { manifest, blob } = await world.replica({ server: { metrics_addr: address, blob_cache: { dir } } });
  const { name, image, layer } = await approved();
  await Promise.all([manifest(name), blob(name, layer)]);
  // A client has its last byte before the file is kept, and one that comes sooner joins the download.
  await waitFor(() => existsSync(join(dir, layer.digest.replace(':', '-'))));
  await manifest(name);
  await blob(name, layer);
  await manifest(publish().name);
  registry.quirks.fail = { status: 429, retryAfter: 60 };
  await blob(name, image.config);
  const { bytes } = await send(`http://${address}`, '/metrics');
  expect(String(bytes).split('\n')).toEqual(
    expect.arrayContaining([
      'hermes_decisions_total{decision="validate_approved"} 2',
      'hermes_decisions_total{decision="validate_pending"} 1',
      'hermes_request_duration_seconds_count{route="blob",status="200"} 2',
      'hermes_cache_requests_total{cache="disk",result="hit"} 1',
      'hermes_upstream_errors_total{kind="rate-limited"} 1',
      'hermes_job_queue_depth{queue="resolve"} 1',
      'hermes_review_queue_depth{state="queued"} 1',
      'hermes_database_up 1',
    ]),
  );
  expect((await send(`http://${address}`, '/v2/')).status).toBe(404);
});

async function scrapedReplica(server = {}, defer = undefined) {
  const address = `127.0.0.1:${await freePort()}`;
  await world.replica({ server: { metrics_addr: address, ...server } }, defer);
  return async () => String((await send(`http://${address}`, '/metrics')).bytes).split('\n');
}

test('counters and empty queues are reported as zero from the start', async () => {
  const scrape = await scrapedReplica();
  expect(await scrape()).toEqual(
    expect.arrayContaining([
      'hermes_decisions_total{decision="validate_rejected"} 0',
      'hermes_cache_requests_total{cache="registry",result="miss"} 0',
      'hermes_upstream_errors_total{kind="rate-limited"} 0',
      'hermes_events_dropped_total 0',
      'hermes_request_duration_seconds_count{route="manifest",status="503"} 0',
      'hermes_review_queue_depth{state="errored"} 0',
    ]),
  );
});

test('one replica reports what is read from the database, and another takes over from it', async () => {
  const queueLines = async (scrape) => {
    const lines = await scrape();
    expect(lines).toContain('hermes_database_up 1');
    return lines.filter((line) => line.startsWith('hermes_job_queue_depth{queue="scan"}')).length;
  };
  const endings = [];
  const first = await scrapedReplica({}, (end) => endings.push(end));
  const [second, every] = [await scrapedReplica(), await scrapedReplica({ shared_metrics: 'every' })];
  await waitFor(() => queueLines(first));
  expect(await Promise.all([first, second, every].map(queueLines))).toEqual([1, 0, 1]);

  await query(`select pg_terminate_backend(pid) from pg_locks where locktype = 'advisory' and objid = 160
    and database = (select oid from pg_database where datname = current_database())`);
  await waitFor(() => queueLines(first));
  for (const end of endings) await end();
  await waitFor(() => queueLines(second));
});
