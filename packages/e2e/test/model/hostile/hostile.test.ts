import { afterAll, expect, test } from 'vitest';
import { play, Tally } from './play.ts';

// CONTRIBUTING.md says how to run a longer search.
const { HOSTILE_SEED, HOSTILE_WORLDS = 1, HOSTILE_REQUESTS = 0 } = process.env;
const CI_SEEDS = [2, 3];

const OUTCOMES = [
  ...['image', 'buildkit', 'cosign', 'referrer', 'fallback tag'].map((kind) => `served ${kind}`),
  'served a promoted image',
  'served a promoted attachment',
  'served a rewritten index',
  'served a cached image that its origin refuses',
  "served a pusher's HEAD",
  'served by redirect',
  'pin held',
  'refused disguise',
  'refused once withdrawn',
  ...['401', '404', 'nobody'].map((visibility) => `refused as private behind ${visibility}`),
  'closed by the background check',
  'password sent, listed',
  'password sent, unlisted',
];

const tally = new Tally();
afterAll(() => process.stdout.write(`The gateway got ${tally.requests} requests, and ${tally.judged} were judged.\n`));

if (HOSTILE_SEED === undefined) {
  test('the promises hold against a hostile pusher and registry, in worlds that reach every outcome', async () => {
    for (const seed of CI_SEEDS) await play(seed, 0, tally);
    expect(OUTCOMES.filter((outcome) => !tally.reached.has(outcome))).toEqual([]);
  }, 900_000);
} else {
  const seeds = Array.from({ length: Number(HOSTILE_WORLDS) }, (_, offset) => Number(HOSTILE_SEED) + offset);
  test.each(seeds)('the promises hold with seed %i', { timeout: 3_600_000 }, (seed) =>
    play(seed, Number(HOSTILE_REQUESTS) / seeds.length, tally),
  );
}
