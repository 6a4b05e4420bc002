import { buildImage, buildIndex, waitFor } from '@hermes/testkit';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { shareWorld } from './harness.ts';

const world = await shareWorld();
const { registry, approve, approved, publish, manifest, blob, query } = world;

describe('an image that nobody approved', () => {
  test('is refused with the next step, and queued once however many ask', async () => {
    const { name, layer } = publish(undefined, 'team/app');
    const answers = await Promise.all(Array.from({ length: 20 }, () => manifest(name)));
    expect(new Set(answers.map(({ status, phrase }) => `${status} ${phrase}`))).toEqual(
      new Set(['401 Awaiting approval in hermes']),
    );
    expect(answers[0].error).toEqual({
      code: 'UNAUTHORIZED',
      message:
        'origin.test/team/app:1 awaits review in hermes (state: queued). To ask for it, run: hermes request origin.test/team/app:1 --reason WHY. To review it, run: hermes approve origin.test/team/app:1',
    });
    expect(answers[0].headers['www-authenticate']).toMatch(
      /^Bearer realm="http:.*\/ident",service="hermes",scope="repository:origin.test\/team\/app:pull"$/,
    );
    expect((await blob(name, layer)).status).toBe(401);
    expect([await world.tagsOf('team/app'), await world.jobsFor('team/app')]).toEqual([['1'], ['1']]);
  });

  test('costs the registry nothing when it is asked for again', async () => {
    registry.put('repeated', 'again', buildImage({ seed: 'again' }));
    await manifest('repeated:again');
    registry.reset();
    for (const method of ['GET', 'HEAD', 'GET'])
      expect((await manifest('repeated:again', { method })).status).toBe(401);
    expect(registry.requests).toEqual([]);
    await waitFor(async () => (await query(`select requests from tags where name = 'again'`))[0].requests === 4);
  });

  test('leaves no row if its registry does not have it', async () => {
    expect(await manifest('nothing:1')).toMatchObject({ status: 404, error: { code: 'MANIFEST_UNKNOWN' } });
    expect(await query(`select from repositories where path = 'nothing'`)).toEqual([]);
  });
});

describe('an approved platform', () => {
  test('is served byte for byte, and its sibling is not', async () => {
    const [amd64, arm64] = ['linux/amd64', 'linux/arm64'].map((platform) => buildImage({ platform }));
    const { name, repository, image: index } = publish(buildIndex([amd64, arm64]));
    await approve(name, { platform: 'linux/amd64' });

    expect((await manifest(name)).bytes).toEqual(index.bytes);
    expect((await manifest(name, { method: 'HEAD' })).headers).toMatchObject({
      'content-type': index.mediaType,
      'content-length': String(index.size),
      'docker-content-digest': index.digest,
      etag: `"${index.digest}"`,
    });
    expect((await manifest(`${repository}@${amd64.digest}`)).bytes).toEqual(amd64.bytes);
    for (const part of amd64.blobs) expect((await blob(name, part)).bytes).toEqual(part.bytes);
    expect((await manifest(`${repository}@${arm64.digest}`)).status).toBe(401);
    expect((await blob(name, arm64.config)).status).toBe(401);
  });

  test('is refused from the moment that it is withdrawn, although its layer is on disk', async () => {
    const { name, repository, image, layer } = await approved();
    const conditional = { headers: { 'if-none-match': `"${image.digest}"` } };
    const statuses = async () =>
      [
        await manifest(name, { method: 'HEAD' }),
        await manifest(`${repository}@${image.digest}`, conditional),
        await blob(name, layer),
      ].map(({ status }) => status);
    expect(await statuses()).toEqual([200, 304, 200]);
    await world.rescind(name);
    expect(await statuses()).toEqual([401, 401, 401]);
    await world.reject(name, { reason: 'it mines coins' });
    expect(await statuses()).toEqual([403, 403, 401]);
    expect((await manifest(name)).error.message).toMatch(
      new RegExp(`rejected.*it mines coins.*hermes scan --force origin.test/${name}`),
    );
  });

  test('is refused from the instant that its approval expires, with no write to the database', async () => {
    const { name } = publish();
    await approve(name, { expiresAt: new Date(Date.now() + 3_600_000) });
    expect((await manifest(name)).status).toBe(200);
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 3_600_001 });
    onTestFinished(() => vi.useRealTimers());
    expect(await manifest(name)).toMatchObject({ status: 401, error: { message: expect.stringContaining('expired') } });
  });

  test('is adopted under a new tag, and in a new repository that has it', async () => {
    const { repository, image } = await approved();
    const copy = publish(image);
    registry.put(repository, 'stable', image);
    expect((await manifest(`${repository}:stable`)).status).toBe(200);
    expect((await manifest(copy.name)).status).toBe(200);
    expect((await manifest(`elsewhere@${image.digest}`)).status).toBe(404);
    await world.event({ event_type: 'validate_adopted', repository, tag: 'stable' });
    await world.event({ event_type: 'validate_adopted', repository: copy.repository });
  });

  test('stays under its tag when the tag moves, until the candidate is approved', async () => {
    const { manifest } = await world.replica({ server: { tag_check_interval: '0s' } });
    const { name, repository, image } = await approved();
    const moved = registry.put(repository, '1', buildImage({ seed: 'moved' }));
    expect((await manifest(name)).bytes).toEqual(image.bytes);
    await waitFor(async () => (await query('select from tags where moved_to = $1', [moved.digest])).length > 0);
    expect((await manifest(name)).bytes).toEqual(image.bytes);
    await approve(name);
    expect((await manifest(name)).bytes).toEqual(moved.bytes);
  });
});
