import { expect, test, vi } from 'vitest';
import { Background } from '../src/tasks/background.ts';
import { shareWorld } from './harness.ts';

const { approved, publish, manifest, replica } = await shareWorld();

test('names that miss the memory together each get their own verdict and bytes', async () => {
  const wanted = [];
  for (let round = 0; round < 6; round++) {
    const { name, image } = await approved();
    const queued = publish().name;
    await manifest(queued);
    wanted.push([name, 200, String(image.bytes)], [queued, 401, expect.stringContaining('awaits review')]);
    wanted.push([`origin.test/absent-${round}:1`, 404, expect.stringContaining('MANIFEST_UNKNOWN')]);
  }
  const fresh = await replica();
  const answers = await Promise.all(wanted.map(([name]) => fresh.manifest(name)));
  expect(answers.map(({ status, bytes }, index) => [wanted[index][0], status, String(bytes)])).toEqual(wanted);
});

test('paced work waits its turn, and does not hold up stopping', async () => {
  const slow = new Background({}, 0.001);
  const quick = new Background({}, 1000);
  const [slowTask, quickTask] = [vi.fn(async () => {}), vi.fn(async () => {})];
  for (let count = 0; count < 50; count++) expect(slow.run(slowTask) && quick.run(quickTask)).toBe(true);
  await vi.waitFor(() => expect(quickTask).toHaveBeenCalledTimes(50), 20_000);
  expect(slowTask).toHaveBeenCalledTimes(16);
  await Promise.all([slow.stop(), quick.stop()]);
});
