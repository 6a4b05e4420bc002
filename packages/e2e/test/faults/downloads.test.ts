import { randomBytes } from 'node:crypto';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { buildImage, digestOf, tempDir, waitFor } from '@hermes/testkit';
import { expect, test } from 'vitest';
import { APP, get, open, startInstallation, statusOf } from './setup.ts';

const image = buildImage({ files: { data: randomBytes(2 ** 20) } });
const [layer] = image.layers;
const LAYER = `${APP}/blobs/${layer.digest}`;

async function start(cache = {}) {
  const dir = tempDir();
  const w = await startInstallation({ server: { blob_cache: { dir, ...cache } } });
  w.push('app:1', image);
  const [gateway] = await Promise.all([w.hermes.service('gateway'), w.approve('app:1')]);
  return { ...w, gateway, files: () => readdirSync(dir), sizeOf: (file) => statSync(join(dir, file)).size };
}

const pull = async ({ url }) => digestOf((await get(url, LAYER)).bytes);

test('kill -9 of a gateway in mid-fill leaves nothing that its successor would serve', async () => {
  const w = await start();
  w.registry.quirks.slowBlob = { bytes: 8192, delay: 200, times: 1 };
  const cut = expect(pull(w.gateway)).rejects.toThrow();
  await waitFor(() => w.files().some((file) => w.sizeOf(file) > 0));
  await w.gateway.kill();
  await cut;

  const successor = await w.hermes.service('gateway');
  expect(w.files()).toEqual([]);
  expect(await pull(successor)).toBe(layer.digest);
});

test.each([
  ['on', {}],
  ['off', { max_size: 0 }],
])('a layer that is cut short or corrupt never arrives whole, with the disk cache %s', async (_, cache) => {
  const w = await start(cache);
  for (const quirk of ['cutBlob', 'corruptBlob']) {
    w.registry.quirks[quirk] = true;
    const status = await statusOf(w.gateway, LAYER).catch(() => 'broken off');
    expect([502, 'broken off']).toContain(status);
    await waitFor(() => w.files().length === 0);
    w.registry.reset();
  }
  expect(await pull(w.gateway)).toBe(layer.digest);
});

test.each([
  ['on', {}],
  ['off', { max_size: 0 }],
])('a layer that is cut before any of it was passed on gets 502, with the disk cache %s', async (_, cache) => {
  const w = await start(cache);
  const withRange = () => fetch(`${w.gateway.url}${LAYER}`, { headers: { range: 'bytes=-10' } });
  // In each case the gateway has nothing to send before the cut, however fast or slow it is.
  w.registry.quirks.cutBlob = { after: 0 };
  expect(await statusOf(w.gateway, LAYER)).toBe(502);
  w.registry.quirks.cutBlob = true;
  expect((await withRange()).status).toBe(502);
  w.registry.quirks = { cutBlob: { after: 5 }, gzipInTransit: true };
  expect(await statusOf(w.gateway, LAYER)).toBe(502);

  w.registry.quirks = { fail: { status: 503 } };
  expect(await statusOf(w.gateway, LAYER)).toBe(503);
});

test('SIGTERM takes no new connection, and lets a download finish', async () => {
  const w = await start();
  w.registry.quirks.slowBlob = { bytes: 8192, delay: 15 };
  const download = await open(w.gateway.url, LAYER);
  const stopped = w.gateway.stop();
  await waitFor(() =>
    fetch(`${w.gateway.url}/healthz`).then(
      () => false,
      () => true,
    ),
  );
  expect(download.complete).toBe(false);
  expect(digestOf(Buffer.concat(await download.toArray()))).toBe(layer.digest);
  expect((await stopped).code).toBe(0);
  expect(await w.events('blob_approved')).toHaveLength(1);
});

test('SIGTERM writes the events of requests that were answered just before it', async () => {
  const w = await start();
  for (let count = 0; count < 20; count++) await statusOf(w.gateway, `${APP}/manifests/1`);
  await w.gateway.stop();
  expect(await w.query(`select sum(count) from events where event_type = 'validate_approved'`)).toEqual([{ sum: 20 }]);
});
