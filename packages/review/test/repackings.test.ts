import { gunzipSync, gzipSync } from 'node:zlib';
import { verifyLedger } from '@hermes/db';
import { buildArtifact, buildBlob, buildImage, buildManifest, digestOf } from '@hermes/testkit';
import { expect, test } from 'vitest';
import { applyPolicy, brief, withdrawalCautions } from '../src/index.ts';
import { reportOf, startReview } from './setup.ts';

const POLICY = [{ name: 'all', match: ['origin.test/*'], when: { max_severity: 'medium' }, action: 'approve' }];
const original = buildImage({ seed: 'miner' });
const fields = JSON.parse(original.config.bytes);
const relabelled = buildBlob(original.config.mediaType, JSON.stringify({ ...fields, author: 'someone else' }));
const recompressed = original.layers.map(({ mediaType, bytes }) =>
  buildBlob(mediaType, gzipSync(gunzipSync(bytes), { level: 0 })),
);
const report = reportOf([], { Metadata: { DiffIDs: fields.rootfs.diff_ids } });

const EMPTY_LAYER = buildBlob(original.layers[0].mediaType, gzipSync(Buffer.alloc(1024)));
const withDiffIds = (diff_ids, layers) =>
  buildManifest(
    buildBlob(original.config.mediaType, JSON.stringify({ ...fields, rootfs: { type: 'layers', diff_ids } })),
    layers,
  );

const REPACKINGS = {
  'other white space': buildManifest(original.config, original.layers, {
    serialize: (each) => JSON.stringify(each, null, 1),
  }),
  'a new config': buildManifest(relabelled, original.layers),
  'other compression': buildManifest(original.config, recompressed),
  'an empty layer more': withDiffIds(
    [...fields.rootfs.diff_ids, digestOf(Buffer.alloc(1024))],
    [...recompressed, EMPTY_LAYER],
  ),
  'sha512 diff ids': withDiffIds(
    original.layers.map(({ bytes }) => digestOf(gunzipSync(bytes), 'sha512')),
    recompressed,
  ),
  'a new config and other compression': buildManifest(relabelled, recompressed),
};

async function withOriginal(content = original) {
  const w = await startReview({ settings: { policy: POLICY } });
  w.push('app:1', content);
  await w.observe('app:1');
  /** What policy makes of an image, and what its reviewer is warned of. */
  async function offer(image, scan = { report }) {
    w.push('other:1', image);
    const [scanned] = await w.scan('other:1', scan);
    await applyPolicy(w.db, w.config, image.digest, { currentReport: scanned.reportId });
    const platform = await w.platform('other:1');
    return { state: platform.state, warnings: (await brief(w.db, w.nameOf('other:1'), platform)).warnings };
  }
  /** The first release did not store diff ids. */
  const forgetRootfs = () =>
    w.query(
      'set session_replication_role = replica; update manifests set rootfs = null; reset session_replication_role',
    );
  return { ...w, offer, forgetRootfs };
}

const BARRED = {
  state: 'scanned',
  warnings: [{ kind: 'repacked', message: expect.stringMatching(/origin.test\/app@.*reviewer.*a miner/) }],
};

test.each(Object.keys(REPACKINGS))('a rejected image with %s is left to a person, who is warned', async (how) => {
  const w = await withOriginal();
  await w.reject('app:1', { reason: 'runs a miner' });
  expect(await w.offer(REPACKINGS[how])).toEqual(BARRED);
});

test.each([
  ['that has a report', 'a new config and other compression', true],
  ['that was never scanned', 'a new config', false],
])('so is the repacking of one from the first release %s', async (_, how, scanned) => {
  const w = await withOriginal();
  if (scanned) await w.scan('app:1', { report });
  await w.reject('app:1', { reason: 'runs a miner' });
  await w.forgetRootfs();
  expect(await w.offer(REPACKINGS[how])).toEqual(BARRED);
});

test('the bar outlasts a break-glass approval of the original, and the audit agrees', async () => {
  const w = await withOriginal();
  await w.approve('app:1');
  await w.rescind('app:1');
  await w.give('break-glass', 'app:1', [await w.platform('app:1')], { reason: 'incident' });
  expect(await w.served('app:1')).toBe(original.digest);
  expect(await w.offer(REPACKINGS['a new config'])).toMatchObject({
    state: 'scanned',
    warnings: [{ kind: 'repacked' }],
  });
  expect((await verifyLedger(w.db)).problems).toEqual([]);
});

test('the bar ends when a person approves the original again', async () => {
  const w = await withOriginal();
  await w.approve('app:1');
  await w.rescind('app:1', { reason: 'runs a miner' });
  expect(await w.offer(REPACKINGS['a new config'])).toEqual(BARRED);
  await w.approve('app:1');
  expect(await w.offer(REPACKINGS['a new config'])).toEqual({ state: 'approved', warnings: [] });
});

test.each([
  ['an image that is built on it', original, buildImage({ seed: 'fix', baseLayers: [{ seed: 'miner' }] })],
  ['an artifact that shares only the empty config', buildArtifact({ content: '1' }), buildArtifact({ content: '2' })],
])('%s is not held back', async (_, rejected, image) => {
  const w = await withOriginal(rejected);
  await w.scan('app:1');
  await w.reject('app:1');
  expect(await w.offer(image, {})).toEqual({ state: 'approved', warnings: [] });
});

test('a withdrawal names the repackings that stay in service', async () => {
  const w = await withOriginal();
  const image = REPACKINGS['other compression'];
  await w.offer(image);
  const scope = { platforms: [await w.platform('app:1')], leftOut: [], unconfirmed: [], cause: null };
  expect(await withdrawalCautions(w.db, w.nameOf('app:1'), scope)).toEqual([
    expect.stringContaining(`origin.test/other@${image.digest}`),
  ]);
});
