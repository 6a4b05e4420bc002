import { recordStub } from '@hermes/db';
import { buildImage, buildIndex, buildReferrer } from '@hermes/testkit';
import { describe, expect, test } from 'vitest';
import { shareWorld } from './harness.ts';

const world = await shareWorld({ settings: { server: { blob_cache: { max_size: 0 } } } });
const { registry, gateway, approved, publish, manifest, blob } = world;
const MIB = 2 ** 20;
const naming = (limit) => ({ error: { message: expect.stringContaining(`limits.${limit}`) } });
const ofSize = (size) => buildImage({ serialize: (fields) => JSON.stringify(fields).padEnd(size) });
const put = ({ bytes, mediaType }, headers) =>
  gateway.send('/v2/origin/pushed/manifests/1', {
    method: 'PUT',
    body: bytes,
    headers: { 'content-type': mediaType, connection: 'keep-alive', ...headers },
  });

test('a manifest of 4 MiB is pulled and pushed, and one byte more is not', async () => {
  const [under, over] = [await approved(ofSize(4 * MIB)), publish(ofSize(4 * MIB + 1))];
  expect((await manifest(under.name)).bytes.equals(under.image.bytes)).toBe(true);
  expect(await manifest(over.name)).toMatchObject({ status: 401, ...naming('manifest_size') });
  publish(under.image, 'pushed');
  expect((await put(under.image)).status).toBe(201);
  for (const headers of [{}, { 'transfer-encoding': 'chunked' }])
    expect(await put(over.image, headers)).toMatchObject({ status: 413, ...naming('manifest_size') });
});

test('an index of 1,000 entries is pushed, and one more is not', async () => {
  const { image } = publish(undefined, 'pushed');
  expect((await put(buildIndex(Array(1000).fill(image)))).status).toBe(201);
  expect(await put(buildIndex(Array(1001).fill(image)))).toMatchObject({ status: 400, ...naming('index_entries') });
});

test('an index of 4 levels is served, and one of 5 is not', async () => {
  const nested = (levels) => (levels === 0 ? buildImage({ seed: 'deep' }) : buildIndex([nested(levels - 1)]));
  expect((await manifest((await approved(nested(4))).name)).status).toBe(200);
  const { name } = publish(nested(5));
  await manifest(name);
  await expect(world.observe(name)).rejects.toThrow('limits.index_depth');
  expect(await manifest(name)).toMatchObject({ status: 401, ...naming('index_depth') });
});

test('of a failed scan, a caller learns only the limit that was passed', async () => {
  const { name, image } = publish();
  await world.observe(name);
  const toldAfter = async (error) => {
    await world.query(`update manifests set state = 'errored', error = $1::text, reason = $1 where digest = $2`, [
      error,
      image.digest,
    ]);
    return (await manifest(name)).error.message;
  };
  expect(await toldAfter('/internal/path: the image is larger than 50 GiB (limits.image_size)')).toContain(
    '(state: errored): the image is larger than 50 GiB (limits.image_size). To ask for it',
  );
  expect(await toldAfter('cannot write /internal/path')).toContain('(state: errored). To ask for it');
});

test('10 redirects are followed, and 11 are not', async () => {
  const { name, layer } = await approved();
  registry.quirks.redirectChain = 10;
  expect((await blob(name, layer)).status).toBe(200);
  registry.quirks.redirectChain = 11;
  expect(await blob(name, layer)).toMatchObject(naming('redirects'));
});

test("an attachment's blob is served up to its limit", async () => {
  const { manifest, blob } = await world.replica({ limits: { attachment_blob_size: 1000 } });
  const { repository, image } = await approved();
  const [under, over] = [1000, 1001].map((size) =>
    registry.put(repository, null, buildReferrer(image, { content: JSON.stringify('x'.repeat(size - 2)) })),
  );
  expect((await manifest(`${repository}@${under.digest}`)).status).toBe(200);
  expect(await manifest(`${repository}@${over.digest}`)).toMatchObject({
    status: 401,
    ...naming('attachment_blob_size'),
  });
  expect((await blob(repository, under.layers[0])).bytes).toEqual(under.layers[0].bytes);
  expect(await blob(repository, over.layers[0])).toMatchObject({ status: 401, ...naming('attachment_blob_size') });
  expect((await blob(repository, over.layers[0], { method: 'HEAD' })).status).toBe(401);
});

test('headers and token forms are taken up to 64 KiB', async () => {
  const withHeader = (size) => gateway.send('/healthz', { headers: { padding: 'x'.repeat(size) } });
  const withForm = (size) => gateway.send('/ident', { method: 'POST', body: 'x'.repeat(size) });
  const answers = [await withHeader(65_000), await withHeader(65_536), await withForm(65_536), await withForm(65_537)];
  expect(answers.map(({ status }) => status)).toEqual([200, 431, 200, 413]);
});

describe('a flood of unknown names', () => {
  const from = (address) => ({ headers: { 'x-forwarded-for': address } });
  const tags = (repository, count) =>
    Array.from({ length: count }, (_, tag) => registry.put(repository, `t${tag}`, FLOOD) && `${repository}:t${tag}`);
  const FLOOD = buildImage({ seed: 'flood' });

  test('stops at the limit for that client, whose other pulls go on', async () => {
    const { manifest } = await world.replica({
      limits: { stubs_per_minute: 20 },
      server: { trusted_proxies: ['127.0.0.1'] },
    });
    const [good, [last, ...names]] = [await approved(), tags('flood', 60)];
    const answers = await Promise.all(names.map((name) => manifest(name, from('192.0.2.1'))));
    expect(answers.map(({ status }) => status).sort()).toEqual([...Array(20).fill(401), ...Array(39).fill(429)]);
    const queued = await world.tagsOf('flood');
    expect(queued).toHaveLength(20);

    registry.reset();
    expect(await manifest(last, from('192.0.2.1'))).toMatchObject({
      ...naming('stubs_per_minute'),
      headers: { 'retry-after': expect.stringMatching(/^\d\d?$/) },
    });
    expect(registry.requests).toEqual([]);
    expect((await manifest(good.name, from('192.0.2.1'))).status).toBe(200);
    expect((await manifest(`flood:${queued[0]}`, from('192.0.2.1'))).status).toBe(401);
    expect((await manifest(last, from('192.0.2.2'))).status).toBe(401);
  });

  test('pushes out the oldest stubs, but not a rejected one', async () => {
    const { manifest } = await world.replica({ limits: { unresolved_stubs: 3 } });
    await world.rejectStub('crowd:banned', null);
    const names = tags('crowd', 4);
    await recordStub(world.database.db, world.nameOf('crowd'), 't0', 3);
    for (const name of names.slice(1, 3)) await manifest(name);
    expect(await world.tagsOf('crowd')).toEqual(['banned', 't0', 't1', 't2']);
    await manifest(names[3]);
    expect(await world.tagsOf('crowd')).toEqual(['banned', 't1', 't2', 't3']);
  });
});
