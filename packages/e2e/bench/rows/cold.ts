import assert from 'node:assert/strict';
import { randomInt } from 'node:crypto';
import { type Gateway, startGateway } from '../lab/gateway.ts';
import type { Lab } from '../lab/lab.ts';
import { interleave } from '../load/rounds.ts';
import { CONNECTIONS } from '../load/wrk.ts';
import type { Seeded } from '../seed/images.ts';
import { copyOf } from '../seed/model.ts';
import { distributionByDigest, pathOf } from './manifests.ts';
import { type Figure, formatNumber, type Row } from './row.ts';

const ROUNDS = 5;
const SECONDS = 2;
// Until the compiler is done and the memory is full, as in a gateway that has run for a while.
const WARM_UP = 8;
const PLANNED = 100_000;
const MEMORY_HITS = 'hermes_cache_requests_total{cache="memory",result="hit"}';

/** Pulls of images in a random order, none twice in a turn, from a gateway that remembers none of them. */
class ColdPulls {
  readonly #site: Seeded;
  readonly #lab: Lab;
  readonly #gateway: Gateway;
  readonly #totals = { answered: 0, hits: 0, upstream: 0, lag: 0, p99: 0 };

  constructor(lab: Lab, site: Seeded, gateway: Gateway) {
    this.#site = site;
    this.#lab = lab;
    this.#gateway = gateway;
  }

  async warmUp(): Promise<void> {
    await this.#pull(WARM_UP);
  }

  async turn(): Promise<number> {
    const [gateway, totals] = [this.#gateway, this.#totals];
    const hits = await gateway.metric(MEMORY_HITS);
    const upstream = this.#site.hub.requests.length;
    const { answered, perSecond, lag, p99 } = await this.#pull(SECONDS);
    totals.upstream += this.#site.hub.requests.length - upstream;
    totals.hits += (await gateway.metric(MEMORY_HITS)) - hits;
    totals.answered += answered;
    totals.lag = Math.max(totals.lag, lag);
    totals.p99 = Math.max(totals.p99, p99);
    return perSecond;
  }

  figures(): Figure[] {
    const { answered, hits, upstream, lag, p99 } = this.#totals;
    const among = `${formatNumber(answered)} answers among ${formatNumber(this.#site.count)} images`;
    return [
      { value: hits, what: `of ${among} came from memory`, atMost: 0 },
      `background checks made ${formatNumber(upstream)} requests; the 99th percentile was at most ${formatNumber(p99)} ms`,
      `every event was stored and logged, the last at most ${formatNumber(lag)} ms after the load`,
    ];
  }

  async #pull(seconds: number): ReturnType<Gateway['load']> {
    const { model, count, postgres } = this.#site;
    const numbers = sample(count, PLANNED);
    // A rise with no list of what it touched outdates all that gateways remember.
    await postgres.query('update served_version set version = version + 1');
    const bodies: string[] = [];
    const loaded = await this.#gateway.load({
      paths: numbers.map(pathOf),
      seconds: this.#lab.times(seconds),
      isRight(status, body) {
        bodies.push(body);
        return status === 200;
      },
    });
    // wrk draws one request that it never sends, and leaves its last ones unread.
    const asked = numbers.slice(0, loaded.answered + CONNECTIONS + 1);
    const manifests = new Set(asked.map((number) => copyOf(model, number).manifest));
    const right = bodies.every((body) => manifests.has(body));
    assert.ok(
      right && new Set(bodies).size >= asked.length - CONNECTIONS - 1,
      'An answer was not the manifest asked for',
    );
    return loaded;
  }
}

/** Up to `size` of the numbers below `count`, in a random order. */
function sample(count: number, size: number): number[] {
  const numbers: number[] = [];
  for (let number = 0; number < count; number++) {
    const place = randomInt(number + 1);
    numbers.push(numbers[place] ?? number);
    numbers[place] = number;
  }
  return numbers.slice(0, size);
}

async function besideDistribution(lab: Lab, server: object): Promise<Figure[]> {
  const site = await lab.usual();
  const distribution = await distributionByDigest(lab);
  await using gateway = await startGateway(site, server);
  const pulls = new ColdPulls(lab, site, gateway);
  await pulls.warmUp();
  const { median, lines } = await interleave(lab.times(ROUNDS), 'requests/s', {
    hermes: () => pulls.turn(),
    distribution: () => gateway.pausedDuring(distribution),
  });
  const value = median.hermes / median.distribution;
  return [{ value, what: "times distribution's cache by digest", atLeast: 5 }, ...pulls.figures(), ...lines];
}

export const cold: Row = {
  title: 'manifests by tag, spread over all images, with the memory cold and no background check due',
  needs: ['wrk', 'registry3'],
  measure: (lab) => besideDistribution(lab, {}),
};

export const due: Row = {
  title: 'the same, with the background checks of every tag and image due',
  needs: ['wrk', 'registry3'],
  measure: (lab) => besideDistribution(lab, { tag_check_interval: '1s' }),
};

export const scale: Row = {
  title: 'the cold row, with ten times the images',
  needs: ['wrk'],
  async measure(lab) {
    const [usual, large] = [await lab.usual(), await lab.seeded(lab.size(1_000_000))];
    await using usualGateway = await startGateway(usual);
    await using largeGateway = await startGateway(large);
    const [usualPulls, largePulls] = [new ColdPulls(lab, usual, usualGateway), new ColdPulls(lab, large, largeGateway)];
    await usualPulls.warmUp();
    await largePulls.warmUp();
    const { median, lines } = await interleave(lab.times(ROUNDS), 'requests/s', {
      '1,000,000 images': () => largePulls.turn(),
      '100,000 images': () => usualPulls.turn(),
    });
    const value = median['1,000,000 images'] / median['100,000 images'];
    return [{ value, what: 'of the rate at 100,000', atLeast: 0.85 }, ...largePulls.figures(), ...lines];
  },
};
