import assert from 'node:assert/strict';
import { createHash, randomInt } from 'node:crypto';
import { configFrom } from '@hermes/config';
import { type GatewayEvent, loadEvents, openDatabase, packPullEvents, recordGatewayEvents } from '@hermes/db';
import type { Postgres } from '../lab/postgres.ts';
import { nameOf } from '../seed/model.ts';
import { formatNumber, type Row } from './row.ts';

const NODES = 10_000;
const IMAGES = 10_000;
const HOURS = 2;
const [HOUR, DAY] = [3_600_000, 86_400_000];
const RETENTION = 90;
// Autovacuum lets a fifth of a table die before its room is used again.
const LOOSE_DAYS = 1.2;
// Every image and every address is replaced each week.
const TURNOVERS = RETENTION / 7;
const BATCH = 10_000;

const digestOf = (text: string): string => `sha256:${createHash('sha256').update(text).digest('hex')}`;

/** What one pull leaves: three manifest requests, a config and five layers. */
function eventsOf(node: number, image: number, at: number): GatewayEvent[] {
  const { repository, tag } = nameOf(image);
  const client = { client_ip: `10.0.${node >> 8}.${node & 255}`, user_agent: 'containerd/v2.1.4' };
  const requests = [
    { part: 'index', tag, method: 'HEAD' },
    ...['index', 'platform', 'config', 1, 2, 3, 4, 5].map((part) => ({ part, tag: null, method: 'GET' })),
  ];
  return requests.map(({ part, ...request }, step) => ({
    event_type: step < 3 ? 'validate_approved' : 'blob_approved',
    image_id: 2 * image + (part === 'index' ? 1 : 2),
    tag_id: null,
    actor: null,
    details: { registry: 'docker.io', repository, digest: digestOf(`${image} ${part}`), ...request, ...client },
    count: 1,
    at: at + step * 40 + randomInt(40),
  }));
}

/** In GB, with indexes. */
async function sizeOf(postgres: Postgres, pattern: string): Promise<number> {
  const [row] = await postgres.query<{ bytes: string }>(
    `select sum(pg_total_relation_size(oid)) as bytes from pg_class where relkind = 'r' and relname ~ $1`,
    [pattern],
  );
  return Number(row?.bytes) / 1e9;
}

export const record: Row = {
  title: `${RETENTION} days of pull events, when each of 10,000 nodes pulls one of 10,000 images every hour`,
  needs: [],
  async measure(lab) {
    const { postgres } = await lab.site({});
    await using stack = new AsyncDisposableStack();
    const { db } = stack.adopt(await openDatabase(await configFrom({ db: { url: postgres.url } })), (open) =>
      open.close(),
    );
    const [nodes, images] = [lab.size(NODES), lab.size(IMAGES)];
    const start = (Math.floor(Date.now() / DAY) - 2) * DAY;
    let [count, batch] = [0, [] as GatewayEvent[]];
    for (let pull = 0; pull < HOURS * nodes; pull++) {
      batch.push(...eventsOf(pull % nodes, randomInt(images), start + Math.floor((pull * HOUR) / nodes)));
      if (batch.length < BATCH && pull < HOURS * nodes - 1) continue;
      await recordGatewayEvents(db, batch);
      [count, batch] = [count + batch.length, []];
    }
    const looseDay = ((await sizeOf(postgres, '^events$')) * 24) / HOURS;
    const page = (): Promise<unknown> => loadEvents(db, { until: new Date(start + HOUR) }, { limit: 2000 });
    const before = await page();

    const began = performance.now();
    while ((await packPullEvents(db, new Date(start), BATCH)) === BATCH);
    const seconds = (performance.now() - began) / 1000;
    assert.deepEqual(await postgres.query('select from events'), []);
    assert.deepEqual(await postgres.query('select sum(cardinality(ids))::integer as count from pull_packs'), [
      { count },
    ]);
    assert.deepEqual(await page(), before);

    const parts = {
      'the last day, unpacked': looseDay * LOOSE_DAYS,
      packs: ((await sizeOf(postgres, '^pull_packs_')) * 24 * RETENTION) / HOURS,
      totals: ((await sizeOf(postgres, '^pull_totals_')) * 24 * RETENTION) / HOURS,
      'names and clients': (await sizeOf(postgres, '^pull_(subjects|clients)$')) * TURNOVERS,
    };
    const value = Object.values(parts).reduce((total, size) => total + size);
    return [
      { value, what: `GB, from ${formatNumber(count)} events in ${HOURS} hours`, atMost: 15 },
      ...Object.entries(parts).map(([name, size]) => `${name}: ${formatNumber(size)} GB`),
      `unpacked, they would take ${formatNumber(looseDay * RETENTION)} GB; ${formatNumber(count / seconds)} were packed a second`,
    ];
  },
};
