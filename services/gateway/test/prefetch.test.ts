import { readdir } from 'node:fs/promises';
import { tempDir, waitFor } from '@hermes/testkit';
import { expect, test } from 'vitest';
import { downloadsOf, holdBlob, imageOfSize } from './blobs.ts';
import { shareWorld } from './harness.ts';

const SIZE = 200_000;
const world = await shareWorld({
  registry: {
    auth: 'bearer',
    public: true,
    users: { hermes: 'own', reader: 'secret' },
    access: { closed: { public: false } },
  },
  login: { username: 'hermes', password: 'own' },
});
const { registry } = world;

async function prefetching(max_size = 10 * SIZE) {
  const dir = tempDir();
  const replica = await world.replica({ server: { blob_cache: { dir, max_size, prefetch: true } } });
  return {
    ...replica,
    dir,
    outcome: ({ repository, image }) => replica.event({ image: `origin.test/${repository}@${image.digest}` }),
  };
}

/** Approves it as after a scan, which fetches every blob. */
async function approveScanned(item) {
  await world.observe(item.name);
  await world.query(
    'insert into repository_blobs select id, unnest($2::text[]) from places where repository = $1 on conflict do nothing',
    [item.repository, item.image.blobs.map(({ digest }) => digest)],
  );
  await world.approve(item.name);
  return item;
}

test('an approved image is fetched once, and its first pull needs no registry', async () => {
  const { outcome, blob } = await prefetching();
  const item = await approveScanned(world.publish(imageOfSize(SIZE)));
  expect(await outcome(item)).toMatchObject({ msg: 'an image was prefetched', blobs: item.image.blobs.length });
  expect((await blob(item.name, item.layer)).bytes).toEqual(item.layer.bytes);
  expect(downloadsOf(registry, item.layer)).toHaveLength(1);
});

test('it opens a private image to no stranger, and gives no other repository a right to its blobs', async () => {
  const { outcome, blob, token } = await prefetching();
  const closed = await approveScanned(world.publish(imageOfSize(SIZE), 'closed'));
  await outcome(closed);
  expect((await blob(closed.name, closed.layer)).status).toBe(401);
  expect((await blob(closed.name, closed.layer, { token: await token(closed.name, 'reader:secret') })).status).toBe(
    200,
  );

  // Anyone can copy the manifest, without its layers.
  const copy = world.publish(closed.image);
  registry.deleteBlob(copy.repository, closed.layer.digest);
  expect((await world.manifest(copy.name)).status).toBe(200);
  await world.rescind(copy.name);
  await world.approve(copy.name);
  expect(await outcome(copy)).toMatchObject({
    msg: 'an image was not prefetched',
    cause: expect.stringMatching(/never fetched \d of its \d blobs/),
  });
  expect((await blob(copy.name, closed.layer)).status).toBe(404);
});

test('an image that is too large, damaged or withdrawn meanwhile is left out, and the next is fetched', async () => {
  const { outcome, dir } = await prefetching(3 * SIZE);
  const [large, damaged, withdrawn, sound] = [4, 1, 1, 1].map((times) => world.publish(imageOfSize(times * SIZE)));
  const turn = Promise.withResolvers();
  registry.intercept(async ({ reference }) => {
    if (reference !== damaged.layer.digest) return undefined;
    await turn.promise;
    return { status: 200, body: Buffer.alloc(damaged.layer.size) };
  });
  for (const item of [large, damaged, withdrawn]) await approveScanned(item);
  await world.rescind(withdrawn.name);
  turn.resolve();
  await approveScanned(sound);
  const outcomes = await Promise.all([large, damaged, withdrawn, sound].map(outcome));
  expect(outcomes.map(({ cause }) => cause)).toEqual([
    'it is larger than server.blob_cache.max_size',
    expect.stringContaining('does not match its digest'),
    'it is no longer approved',
    undefined,
  ]);
  const kept = (await readdir(dir)).map((name) => name.replace('-', ':'));
  expect([large, damaged, withdrawn, sound].map(({ layer }) => kept.includes(layer.digest))).toEqual([
    false,
    false,
    false,
    true,
  ]);
});

test('a pull joins the download, and stopping does not wait for it', async () => {
  const { gateway, download, dir } = await prefetching();
  const item = world.publish(imageOfSize(SIZE));
  const release = holdBlob(registry, item.layer, 10);
  await approveScanned(item);
  await waitFor(() => downloadsOf(registry, item.layer).length === 1);
  const begun = await download(item.name, item.layer);
  release();
  expect(await begun.ended).toBe(true);
  expect(downloadsOf(registry, item.layer)).toHaveLength(1);

  const stalled = world.publish(imageOfSize(SIZE));
  holdBlob(registry, stalled.layer, 10);
  await approveScanned(stalled);
  await waitFor(() => downloadsOf(registry, stalled.layer).length === 1);
  await gateway.stop();
  expect((await readdir(dir)).filter((name) => name.startsWith('partial'))).toEqual([]);
});
