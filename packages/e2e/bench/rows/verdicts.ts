import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { configFrom } from '@hermes/config';
import { type Db, openDatabase } from '@hermes/db';
import { findImage, giveVerdict } from '@hermes/review';
import { startGateway } from '../lab/gateway.ts';
import { interleave } from '../load/rounds.ts';
import { copyOf, nameOf } from '../seed/model.ts';
import { pathOf } from './manifests.ts';
import { formatNumber, type Row } from './row.ts';

const PER_SECOND = 10;
const SECONDS = 3;
const MEMORY_MISSES = 'hermes_cache_requests_total{cache="memory",result="miss"}';

/** Rescinds an approved image, and approves one that is not. */
async function reverseVerdict(db: Db, number: number): Promise<void> {
  const image = await findImage(db, { registry: 'docker.io', ...nameOf(number), digest: null });
  assert.ok(image?.kind === 'resolved');
  const shown = image.current.platforms;
  const action = shown[0]?.state === 'approved' ? 'rescind' : 'approve';
  await giveVerdict(db, { action, image: image.name, shown, actor: { source: 'cli', name: 'bench' }, reason: null });
}

export const flow: Row = {
  title: `10,000 hot images, under ${PER_SECOND} verdicts a second on other images in their repositories`,
  needs: ['wrk'],
  async measure(lab) {
    const count = lab.size(10_000);
    // The even numbers are pulled, and the odd ones get verdicts.
    const site = await lab.seeded(2 * count);
    const numbers = Array.from({ length: count }, (_, number) => 2 * number);
    const manifests = new Set(numbers.map((number) => copyOf(site.model, number).manifest));
    await using gateway = await startGateway(site);
    await using stack = new AsyncDisposableStack();
    const { db } = stack.adopt(await openDatabase(await configFrom({ db: { url: site.postgres.url } })), (open) =>
      open.close(),
    );
    const seconds = lab.times(SECONDS);
    const load = {
      paths: numbers.map(pathOf),
      isRight: (status: number, body: string) => status === 200 && manifests.has(body),
    };
    const turn = async (): Promise<number> => (await gateway.load({ ...load, seconds })).perSecond;

    let [given, busy] = [0, 0];
    async function giveVerdicts(): Promise<void> {
      const began = performance.now();
      for (let made = 1; made <= PER_SECOND * seconds; made++) {
        await reverseVerdict(db, (2 * Math.floor(given++ / 2) + 1) % site.count);
        await sleep(Math.max(0, began + (1000 * made) / PER_SECOND - performance.now()));
      }
      busy += (performance.now() - began) / 1000;
    }

    for (let longer = 2; (await gateway.metric(MEMORY_MISSES)) < count; longer *= 2)
      await gateway.load({ ...load, seconds: longer * seconds });
    const misses = await gateway.metric(MEMORY_MISSES);
    const { median, lines } = await interleave(lab.times(5), 'requests/s', {
      'with verdicts': async () => (await Promise.all([turn(), giveVerdicts()]))[0],
      without: turn,
    });
    return [
      { value: median['with verdicts'] / median.without, what: 'of the rate with no verdicts', atLeast: 0.85 },
      { value: (await gateway.metric(MEMORY_MISSES)) - misses, what: 'answers did not come from memory', atMost: 0 },
      { value: given / busy, what: `verdicts a second, ${formatNumber(given)} in all`, atLeast: 0.95 * PER_SECOND },
      ...lines,
    ];
  },
};
