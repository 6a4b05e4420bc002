import { buildImage, buildIndex, waitFor } from '@hermes/testkit';
import { describe, expect, test } from 'vitest';
import { shareWorld } from './harness.ts';

const world = await shareWorld();
const { registry, approved, approve, publish, manifest, blob, query, tagsOf, jobsFor } = world;
const pair = (seed) => ['linux/amd64', 'linux/arm64'].map((platform) => buildImage({ platform, seed }));

describe('adoption', () => {
  test("goes by the bytes, whether the registry's digest header is missing or false", async () => {
    const { repository, image } = await approved();
    registry.put(repository, 'same', image);
    registry.put(repository, 'other', buildImage({ seed: 'other' }));
    registry.quirks = { noDigestHeader: true };
    expect((await manifest(`${repository}:same`)).bytes).toEqual(image.bytes);
    registry.quirks = { falseDigestHeader: image.digest };
    expect((await manifest(`${repository}:other`)).status).toBe(401);
  });

  test.each([{ strictAccept: 'child' }, { redirectManifests: true }])('works at a registry with %j', async (quirks) => {
    const { repository, image } = await approved(buildIndex(pair(Object.keys(quirks)[0])));
    registry.put(repository, 'same', image);
    registry.quirks = quirks;
    expect((await manifest(`${repository}:same`, { headers: { accept: 'text/plain' } })).bytes).toEqual(image.bytes);
  });

  test('by digest needs the new repository to have the very bytes', async () => {
    const { image, layer } = await approved();
    const [honest, lying] = [publish(image), publish(image)];
    expect((await blob(honest.name, layer)).status).toBe(401);
    expect((await manifest(`${honest.repository}@${image.digest}`)).status).toBe(200);
    expect((await blob(honest.name, layer)).bytes).toEqual(layer.bytes);
    registry.quirks.corruptManifest = true;
    expect((await manifest(`${lying.repository}@${image.digest}`)).error.message).toContain(
      'does not match its digest',
    );
    expect((await blob(lying.name, layer)).status).toBe(401);
  });

  test('takes a stub out of the queue once its content is approved elsewhere', async () => {
    const copy = publish();
    expect((await manifest(copy.name)).status).toBe(401);
    await approved(copy.image);
    expect((await manifest(copy.name)).status).toBe(200);
  });

  test('passes over a rejected stub', async () => {
    const { repository, image } = await approved();
    registry.put(repository, 'banned', image);
    await world.rejectStub(`${repository}:banned`, 'not under this name');
    expect(await manifest(`${repository}:banned`)).toMatchObject({
      status: 403,
      error: { message: expect.stringContaining('not under this name') },
    });
  });
});

describe('stubs', () => {
  test('an unknown tag costs its registry one HEAD, and a blob queues nothing', async () => {
    const { name, repository, layer } = publish();
    await blob(name, layer);
    expect(await tagsOf(repository)).toEqual([]);
    await manifest(name, { method: 'HEAD' });
    expect(registry.requests.map(({ method }) => method)).toEqual(['HEAD']);
    expect([await tagsOf(repository), await jobsFor(repository)]).toEqual([['1'], ['1']]);
  });

  test('a 404 in plain text is definite, and a 401 for a repository that does not exist is not', async () => {
    registry.quirks = { plainTextErrors: true };
    expect([(await manifest('plain:1')).status, await tagsOf('plain')]).toEqual([404, []]);
    registry.quirks = { unknownRepository401: true };
    expect([(await manifest('hidden:1')).status, await tagsOf('hidden')]).toEqual([401, ['1']]);
  });

  test('without auto_scan no job is queued, and a stub goes once its name is gone upstream', async () => {
    const other = await world.replica({ scanner: { auto_scan: false }, server: { tag_check_interval: '0s' } });
    const { name, repository } = publish();
    await other.manifest(name);
    expect([await tagsOf(repository), await jobsFor(repository)]).toEqual([['1'], []]);
    registry.deleteTag(repository, '1');
    expect((await other.manifest(name)).status).toBe(404);
    expect(await tagsOf(repository)).toEqual([]);
  });

  test.each([
    [{ fail: { status: 429, retryAfter: 77 } }, '429', '77'],
    [{ fail: { status: 503, retryAfter: 77 } }, '503', '77'],
    [{ html403: true }, 'a web page', '5'],
  ])('with %j upstream, what is on disk pulls and the rest says why not', async (quirks, cause, wait) => {
    const [known, unknown] = [await approved(), publish()];
    await blob(known.name, known.layer);
    registry.quirks = quirks;
    expect([(await manifest(known.name)).status, (await blob(known.name, known.layer)).status]).toEqual([200, 200]);
    const told = { error: { message: expect.stringContaining(cause) }, headers: { 'retry-after': wait } };
    expect(await manifest(unknown.name)).toMatchObject({ status: 401, ...told });
    expect(await blob(known.name, known.image.config)).toMatchObject({ status: cause === '429' ? 429 : 503, ...told });
    expect(await tagsOf(unknown.repository)).toEqual(['1']);
  });
});

describe('an index', () => {
  test('with no platform approved is 403 if any is rejected, and each child is judged alone', async () => {
    const [amd64, arm64] = pair('mixed');
    const { name, repository } = publish(buildIndex([buildIndex([amd64]), arm64]));
    const statuses = () =>
      Promise.all(
        [name, `${repository}@${amd64.digest}`, `${repository}@${arm64.digest}`].map(
          async (each) => (await manifest(each)).status,
        ),
      );
    await world.observe(name);
    expect(await statuses()).toEqual([401, 401, 401]);
    await world.reject(name, { platform: 'linux/arm64' });
    expect(await statuses()).toEqual([403, 401, 403]);
    await approve(name, { platform: 'linux/amd64' });
    expect(await statuses()).toEqual([200, 200, 403]);
  });

  test.each([
    ['data', (child) => ({ data: child.bytes.toString('base64') }), 'carries data or urls'],
    ['urls', () => ({ urls: ['https://elsewhere.test/manifest'] }), 'carries data or urls'],
  ])('is neither served nor adopted if an unapproved entry has %s', async (seed, fields, cause) => {
    const [amd64, arm64] = pair(seed);
    const { name, repository, image } = publish(buildIndex([amd64, { child: arm64, ...fields(arm64) }]));
    await approve(name, { platform: 'linux/amd64' });
    expect(await manifest(name)).toMatchObject({ status: 401, error: { message: expect.stringContaining(cause) } });
    registry.put(repository, 'twin', image);
    expect((await manifest(`${repository}:twin`)).status).toBe(401);
    expect(await query(`select from tags where name = 'twin' and pinned`)).toEqual([]);
  });

  test('has a platform scanned when a client asks for it, once, and names it in the refusal', async () => {
    const [amd64, arm64] = pair('wanted');
    const { name, repository } = publish(buildIndex([amd64, arm64]));
    await approve(name, { platform: 'linux/amd64' });
    const ask = () => manifest(`${repository}@${arm64.digest}`);
    for (const { error } of await Promise.all([ask(), ask()]))
      expect(error.message).toContain('(linux/arm64) awaits review');
    await waitFor(async () => (await jobsFor(repository)).length > 0);
    expect(await jobsFor(repository)).toEqual([arm64.digest]);
  });
});

test('a pull has its tag and its digest checked in the background, once in an interval', async () => {
  const { name, repository, image } = await approved();
  const moved = registry.put(repository, '1', buildImage({ seed: 'moved' }));
  await query(`update tags set checked_at = now() - interval '6 minutes'`);
  await query(`update images set checked_at = now() - interval '6 minutes'`);
  const other = await world.replica();
  registry.reset();
  for (const client of [world, other, world, other]) expect((await client.manifest(name)).bytes).toEqual(image.bytes);
  await waitFor(async () => (await jobsFor(repository)).length > 0 && registry.requests.length > 1);
  expect(await query(`select from tags where moved_to = $1`, [moved.digest])).toHaveLength(1);
  expect(await query(`select name from pgboss.job where data->>'digest' = $1`, [image.digest])).toEqual([
    { name: 'verify' },
  ]);
  expect(registry.requests.map(({ method, reference }) => `${method} ${reference}`).sort()).toEqual([
    'HEAD 1',
    `HEAD ${image.digest}`,
  ]);
});
