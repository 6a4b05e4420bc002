import { hash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough, Readable } from 'node:stream';
import { constants, gzipSync, zstdCompressSync } from 'node:zlib';
import { ContentError } from '@hermes/core';
import {
  buildBlob,
  buildImage,
  buildManifest,
  digestOf,
  helmChart,
  MEDIA_TYPES,
  tar,
  tempDir,
  waitFor,
} from '@hermes/testkit';
import { describe, expect, it } from 'vitest';
import { blobsOf, imageOfLayer, layoutOf } from './helpers.ts';

const archive = tar({ 'a.txt': 'a'.repeat(400_000), 'b.txt': 'b' });
const halves = [archive.subarray(0, 700), archive.subarray(700)];
const skippable = Buffer.from('502a4d1802000000aaaa', 'hex');
const checked = (bytes) => zstdCompressSync(bytes, { params: { [constants.ZSTD_c_checksumFlag]: 1 } });
const twoLayers = (options) => buildImage({ baseLayers: [{ base: '1' }], ...options });
const trueIds = JSON.parse(twoLayers().config.bytes).rootfs.diff_ids;
const claiming = (diff_ids) => twoLayers({ config: { rootfs: { type: 'layers', diff_ids } } });

function read(directory) {
  const blob = ({ digest }) => JSON.parse(readFileSync(join(directory, 'blobs', digest.replace(':', '/'))));
  const { manifests } = JSON.parse(readFileSync(join(directory, 'index.json')));
  return { manifests, manifest: blob(manifests[0]), config: blob(blob(manifests[0]).config) };
}

async function expectRefusal(image, message, options = {}) {
  const directory = tempDir();
  const error = await layoutOf(image, { directory, ...options }).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(ContentError);
  expect(error.message).toMatch(message);
  expect(existsSync(join(directory, 'index.json'))).toBe(false);
}

describe('writeLayout', () => {
  it.each([{}, { format: 'docker' }, { algorithm: 'sha512' }])(
    'writes one manifest, all in sha256: %o',
    async (options) => {
      const image = twoLayers(options);
      const progress = [];
      const { directory } = await layoutOf(image, { onProgress: (...step) => progress.push(step) });
      const { manifests, manifest, config } = read(directory);
      expect(manifests).toHaveLength(1);
      expect(manifest.layers.map((layer) => layer.digest)).toEqual(image.layers.map((layer) => digestOf(layer.bytes)));
      expect(config.rootfs.diff_ids).toEqual(trueIds);
      for (const name of readdirSync(join(directory, 'blobs/sha256'))) {
        expect(digestOf(readFileSync(join(directory, 'blobs/sha256', name)))).toBe(`sha256:${name}`);
      }
      const total = image.layers[0].size + image.layers[1].size;
      expect(progress.at(-1)).toEqual([total, total]);
    },
  );

  it.each([
    ['a plain tar', archive],
    ['gzip of several members', Buffer.concat(halves.map((half) => gzipSync(half)))],
    ['zstd', zstdCompressSync(archive)],
    ['zstd of several frames', Buffer.concat(halves.flatMap((half) => [checked(half), skippable]))],
  ])('unpacks %s', async (_, bytes) => {
    const { directory } = await layoutOf(imageOfLayer(bytes, archive, 'sha512'));
    expect(read(directory).config.rootfs.diff_ids).toEqual([digestOf(archive)]);
  });

  it.each([
    ['once', archive],
    ['twice', gzipSync(archive)],
  ])('stores a layer that is packed %s as it came, and nothing beside it', async (_, content) => {
    const { directory } = await layoutOf(imageOfLayer(gzipSync(content), content));
    const [layer] = read(directory).manifest.layers;
    expect(readFileSync(join(directory, 'blobs', layer.digest.replace(':', '/')))).toEqual(gzipSync(content));
    expect(readdirSync(join(directory, 'blobs/sha256'))).toHaveLength(3);
  });

  it('unpacks large and small zstd frames, however the download is cut up', async () => {
    const noise = Buffer.concat(Array.from({ length: 50_000 }, (_, n) => hash('sha512', `${n}`, 'buffer')));
    const content = tar({ noise, zeros: Buffer.alloc(2 ** 22) });
    const cuts = [0, 1, 600, 2_500_000, 2_500_512, 3_300_000, content.length];
    const frames = cuts
      .slice(1)
      .map((end, at) => (at % 2 ? checked : zstdCompressSync)(content.subarray(cuts[at], end)));
    const image = imageOfLayer(Buffer.concat(frames.flatMap((frame) => [frame, skippable])), content);
    const openBlob = async ({ digest }) => {
      const { bytes } = image.blobs.find((blob) => blob.digest === digest);
      const starts = Array.from({ length: Math.ceil(bytes.length / 65_537) }, (_, at) => at * 65_537);
      return Readable.from(starts.map((start) => bytes.subarray(start, start + 65_537)));
    };
    const { directory } = await layoutOf(image, { openBlob });
    expect(read(directory).config.rootfs.diff_ids).toEqual([digestOf(content)]);
  });

  it('fetches a repeated layer once, and keeps its places', async () => {
    const image = buildImage({ baseLayers: [{ a: '1' }, { b: '1' }, { a: '1' }] });
    const opened = [];
    const { directory } = await layoutOf(image, { openBlob: blobsOf(image, opened) });
    expect(opened).toHaveLength(4);
    expect(read(directory).manifest.layers.map((layer) => layer.digest)).toEqual(
      image.layers.map((layer) => layer.digest),
    );
  });

  it('leaves out a foreign layer without fetching it', async () => {
    const image = twoLayers({ layerFields: [{ urls: ['https://layers.invalid/base'] }] });
    const opened = [];
    const { directory, foreignLayers } = await layoutOf(image, { openBlob: blobsOf(image, opened) });
    expect(opened).toEqual([image.config.digest, image.layers[1].digest]);
    expect(foreignLayers.map((layer) => layer.digest)).toEqual([image.layers[0].digest]);
    expect(read(directory).config.rootfs.diff_ids).toEqual([trueIds[1]]);
  });

  it('applies its size limits before any download', async () => {
    const image = twoLayers();
    const size = image.blobs.reduce((sum, blob) => sum + blob.size, 0);
    await layoutOf(image, { limits: { image_size: size, manifest_size: image.config.size } });
    const opened = [];
    const openBlob = blobsOf(image, opened);
    await expectRefusal(image, 'limits.image_size', { openBlob, limits: { image_size: size - 1 } });
    await expectRefusal(image, 'limits.manifest_size', { openBlob, limits: { manifest_size: image.config.size - 1 } });
    expect(opened).toEqual([]);
  });

  it('stops a small layer that unpacks to far more than the limit', async () => {
    const bytes = Buffer.concat(Array(17).fill(zstdCompressSync(Buffer.alloc(2 ** 24))));
    await expectRefusal(imageOfLayer(bytes, ''), 'unpacks to more than 256 MiB', { limits: { image_size: 2 ** 20 } });
  });

  const configured = (text) => buildManifest(buildBlob(MEDIA_TYPES.oci.config, text), []);
  it.each([
    ['one diff id for two layers', claiming([trueIds[0], trueIds[0]]), 'does not unpack to'],
    ['a false diff id', claiming([trueIds[0], digestOf('other')]), 'does not unpack to'],
    ['swapped diff ids', claiming(trueIds.toReversed()), 'does not unpack to'],
    ['too few diff ids', claiming([trueIds[0]]), 'number of layers'],
    ['too many diff ids', claiming([...trueIds, trueIds[0]]), 'number of layers'],
    ['a diff id that is no digest', claiming([trueIds[0], 'x']), 'not a list of'],
    ['a second rootfs in other letters', twoLayers({ config: { RootFſ: {} } }), 'spells "rootfs"'],
    ['a second history in other letters', twoLayers({ config: { history: [], History: [] } }), 'spells "history"'],
    ['a repeated key', configured('{"rootfs":{},"rootfs":{}}'), 'twice'],
    ['a config that is not JSON', configured('{'), 'not valid JSON'],
    ['a chart', helmChart(), 'not a container image'],
    ['gzip that is cut short', imageOfLayer(gzipSync(archive).subarray(0, 60), archive), 'cannot be unpacked'],
    ['zstd that is cut short', imageOfLayer(checked(archive).subarray(0, -2), archive), 'cannot be unpacked'],
    ['a zstd frame beyond the diff id', imageOfLayer(Buffer.concat(halves.map(checked)), halves[0]), 'does not unpack'],
    ['zstd that trivy would take for a tar', imageOfLayer(skippable, skippable), 'trivy cannot read'],
    ['bzip2', imageOfLayer('BZh91AY', 'BZh91AY'), 'trivy cannot read'],
  ])('refuses %s', (_, image, message) => expectRefusal(image, message));

  it.each(['a failure', 'an abort'])('downloads three layers at a time, and stops them all on %s', async (cause) => {
    const image = buildImage({ baseLayers: [1, 2, 3, 4, 5].map((n) => ({ n: String(n) })) });
    const streams = [];
    const openBlob = async (blob) =>
      blob.digest === image.config.digest ? blobsOf(image)(blob) : streams[streams.push(new PassThrough()) - 1];
    const stop = new AbortController();
    const outcome = layoutOf(image, { openBlob, signal: stop.signal }).catch((error) => error);
    await waitFor(() => streams.length === 3);
    const reason = new Error(cause);
    if (cause === 'an abort') stop.abort(reason);
    else streams[1].destroy(reason);
    expect(await outcome).toBe(reason);
    expect(streams.map((stream) => stream.destroyed)).toEqual([true, true, true]);
  });
});
