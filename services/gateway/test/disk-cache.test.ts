import { readdir, rm, truncate, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { buildBlob, mustRun, run, tempDir, waitFor } from '@hermes/testkit';
import { describeWith } from '@hermes/testkit/vitest';
import { expect, onTestFinished, test } from 'vitest';
import { downloadsOf, holdBlob, imageOfSize } from './blobs.ts';
import { shareWorld } from './harness.ts';

const world = await shareWorld();
const { registry } = world;
const SIZE = 400_000;
const items = [];
for (const _ of [1, 2, 3]) items.push(await world.approved(imageOfSize(SIZE)));
const [a, b, c] = items;
const fileOf = ({ layer }) => layer.digest.replace(':', '-');

async function cacheIn(dir, max_size = '10MiB') {
  const replica = await world.replica({ server: { blob_cache: { dir, max_size } } });
  const pull = async ({ name, layer }) =>
    expect((await replica.blob(name, layer)).bytes.equals(layer.bytes)).toBe(true);
  return { ...replica, pull };
}

test('clients that come together share one download, which goes on when the first of them leaves', async () => {
  const { download, pull } = await cacheIn(await tempDir());
  const release = holdBlob(registry, a.layer, SIZE / 2);
  const first = await download(a.name, a.layer);
  const others = await Promise.all(Array.from({ length: 20 }, () => download(a.name, a.layer)));
  first.cancel();
  await first.ended;
  release();
  for (const { ended, received } of others) expect((await ended) && received().equals(a.layer.bytes)).toBe(true);
  await pull(a);
  expect(downloadsOf(registry, a.layer)).toHaveLength(1);
});

test('the last chunk is held back until the hash matches, and a mismatch leaves no file', async () => {
  const dir = await tempDir();
  const { download } = await cacheIn(dir);
  const { size } = a.layer;
  const release = holdBlob(registry, a.layer, size, { bytes: Buffer.alloc(size) });
  const begun = await download(a.name, a.layer);
  release();
  expect(await begun.ended).toBe(false);
  expect(begun.received().length).toBeLessThan(size);
  await waitFor(async () => (await readdir(dir)).length === 0);
});

test('offered blobs are served without a download if they are sound, and take turns in a quarter of a full cache', async () => {
  const dir = await tempDir();
  const { gateway, pull } = await cacheIn(dir, 4.5 * SIZE);
  const offer = async (layer, bytes = layer.bytes) => {
    const path = join(await tempDir(), 'blob');
    await writeFile(path, bytes);
    await gateway.offerBlob({ ...layer, path });
    await rm(path);
  };
  const [sound, damaged, unentitled] = await Promise.all(items.map(() => world.approved(imageOfSize(SIZE))));
  for (const { name, layer } of [sound, damaged]) await world.blob(name, layer);
  registry.reset();
  for (const { layer } of [sound, unentitled]) await offer(layer);
  await offer(damaged.layer, Buffer.alloc(damaged.layer.size));
  const pulled = [sound, damaged, unentitled];
  for (const item of [...pulled, ...pulled]) await pull(item);
  expect(pulled.map(({ layer }) => downloadsOf(registry, layer).length)).toEqual([0, 1, 1]);

  const unapproved = [1, 2, 3].map((fill) => buildBlob('any', Buffer.alloc(SIZE, fill)));
  for (const layer of unapproved) await offer(layer);
  const kept = [...pulled, { layer: unapproved[2] }].map(fileOf).sort();
  await waitFor(async () => (await readdir(dir)).length === kept.length);
  expect((await readdir(dir)).sort()).toEqual(kept);
});

test('the least recently used blob makes room, and one that can never fit is relayed', async () => {
  const dir = await tempDir();
  const { pull } = await cacheIn(dir, 2.5 * SIZE);
  for (const item of [a, b, a, c, a]) await pull(item);
  await waitFor(async () => (await readdir(dir)).length === 2);
  expect((await readdir(dir)).sort()).toEqual([a, c].map(fileOf).sort());
  expect(downloadsOf(registry, a.layer)).toHaveLength(1);

  const small = await tempDir();
  await (await cacheIn(small, SIZE / 2)).pull(a);
  expect(await readdir(small)).toEqual([]);
});

test('a file that is changed, cut or removed is fetched again', async () => {
  const dir = await tempDir();
  const { pull } = await cacheIn(dir);
  const path = join(dir, fileOf(a));
  await pull(a);
  for (const damage of [() => writeFile(path, Buffer.alloc(a.layer.size)), () => truncate(path, 10), () => rm(path)]) {
    await damage();
    await pull(a);
    await pull(a);
  }
  expect(downloadsOf(registry, a.layer)).toHaveLength(4);
});

test('a restart keeps sound files, and drops damaged and partial ones', async () => {
  const dir = await tempDir();
  const before = await cacheIn(dir);
  for (const item of [a, b]) await before.pull(item);
  await before.gateway.stop();
  await writeFile(join(dir, fileOf(b)), Buffer.alloc(b.layer.size));
  for (const name of [`partial-${crypto.randomUUID()}`, 'notes.txt']) await writeFile(join(dir, name), 'text');
  registry.reset();

  const after = await cacheIn(dir);
  for (const item of [a, b]) await after.pull(item);
  expect(registry.requests.map(({ reference }) => reference)).toEqual([b.layer.digest]);
  expect((await readdir(dir)).sort()).toEqual([fileOf(a), fileOf(b), 'notes.txt'].sort());
});

test('a folder that cannot be used turns the cache off, with a warning', async () => {
  const file = join(await tempDir(), 'file');
  await writeFile(file, '');
  const { pull, event } = await cacheIn(join(file, 'blobs'));
  await pull(a);
  expect((await event({ level: 'WARN' })).msg).toContain('server.blob_cache.dir');
});

describeWith(['root', 'mount'], 'on a full disk', () => {
  async function smallDisk() {
    const dir = await tempDir();
    await mustRun('mount', ['-t', 'tmpfs', '-o', `size=${SIZE / 2}`, 'tmpfs', dir]);
    onTestFinished(() => run('umount', ['--lazy', dir]));
    return dir;
  }

  test('a sound second download does not complete a corrupt first one', async () => {
    const { download } = await cacheIn(await smallDisk());
    const isSecond = () => downloadsOf(registry, a.layer).length > 1;
    registry.intercept(() => (isSecond() ? { status: 200, body: a.layer.bytes } : undefined));
    const release = holdBlob(registry, a.layer, SIZE, { bytes: Buffer.alloc(a.layer.size) });
    const begun = await download(a.name, a.layer);
    await waitFor(isSecond);
    release();
    expect(await begun.ended).toBe(false);
  });

  test('clients still get whole blobs and ranges, from upstream', async () => {
    const dir = await smallDisk();
    const { pull, download, event } = await cacheIn(dir);
    const release = holdBlob(registry, a.layer, SIZE / 4);
    const [whole, part] = [await download(a.name, a.layer), await download(a.name, a.layer, { range: 'bytes=1000-' })];
    release();
    expect((await whole.ended) && whole.received().equals(a.layer.bytes)).toBe(true);
    expect((await part.ended) && part.received().equals(a.layer.bytes.subarray(1000))).toBe(true);
    expect((await event({ level: 'WARN' })).msg).toContain('cannot write');
    await pull(b);
    expect(await readdir(dir)).toEqual([]);
  });
});
