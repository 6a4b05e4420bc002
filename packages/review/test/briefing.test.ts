import { digestOf } from '@hermes/testkit';
import { expect, it } from 'vitest';
import { brief, formatVersion } from '../src/index.ts';
import { amd64, reportOf, startReview } from './setup.ts';

it('names the predecessor by tag and date, and says what is new', async () => {
  const w = await startReview();
  for (const seed of [1, 2]) w.push(`app:v${seed}`, amd64(seed));
  await w.approve('app:v1', { report: reportOf(['A']) });
  const [platform] = await w.scan('app:v2', { report: reportOf(['A', 'B']) });
  const { predecessorName, added } = await brief(w.db, w.nameOf('app:v2'), platform);
  expect(formatVersion(predecessorName, w.nameOf('app:v2'))).toMatch(
    /^v1 \(approved \d{4}-\d\d-\d\d, sha256:\w{12}\)$/,
  );
  expect(formatVersion(predecessorName, w.nameOf('other'))).toMatch(/^origin.test\/app:v1 /);
  expect(added).toMatchObject([{ id: 'B', knownExploitedSince: null }]);
});

it('finds the largest base that is approved now', async () => {
  const w = await startReview();
  const layers = ['os', 'runtime', 'app'].map((name) => digestOf(name));
  const reportWith = (count) =>
    reportOf([], { Metadata: { DiffIDs: layers.slice(0, count), ImageConfig: { os: 'linux' } } });
  const store = async (name, count) => {
    w.push(name, amd64(count));
    // As for an image whose config gave no diff ids, so that they are taken from its report.
    await w.observe(name);
    await w.query(`do $$ begin set local session_replication_role = replica;
      update manifests set rootfs = null where scan_report is null; end $$`);
    return (await w.scan(name, { report: reportWith(count) }))[0];
  };
  const [os, runtime, app] = [await store('os:1', 1), await store('runtime:1', 2), await store('app:1', 3)];
  const base = async () => (await brief(w.db, w.nameOf('app:1'), app)).base;
  expect(await base()).toBeNull();
  await w.give('approve', 'os:1', [os]);
  await w.give('approve', 'runtime:1', [runtime]);
  expect(await base()).toMatchObject({ layers: layers.slice(0, 2), approved: { repository: 'runtime', tag: '1' } });
  await w.rescind('runtime:1');
  expect(await base()).toMatchObject({ layers: layers.slice(0, 1), approved: { repository: 'os' } });
});

it("counts a stub's requests from the counts that lose none", async () => {
  const w = await startReview();
  await w.stub('app:1');
  await w.query(`insert into request_counts (repository, tag, digest, requests, requested_at)
    select repository, tag, '', 4, now() from tags, unnest(array['1', '1', 'other']) tag`);
  expect((await w.find('app:1')).tag.requests).toBe(8);
});
