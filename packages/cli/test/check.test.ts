import { configFrom } from '@hermes/config';
import { openDatabase } from '@hermes/db';
import { connectRegistries, giveVerdict, observeImage, rejectStub } from '@hermes/review';
import { buildIndex, cleanImage, waitFor } from '@hermes/testkit';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { createWorldThrough, WAYS } from './both-ways.ts';

let world: Awaited<ReturnType<typeof createWorldThrough>>;
let database: Awaited<ReturnType<typeof openDatabase>>;
let review: Parameters<typeof observeImage>[0];
const actor = { source: 'cli', name: 'reviewer' };
const nameOf = (repository, tag) => ({ registry: 'corp.test', repository, tag, digest: null });

async function judge(action, repository, tag, arch = 'amd64') {
  const { name, current } = await observeImage(review, nameOf(repository, tag));
  const shown = current.platforms.filter(({ platform }) => platform.arch === arch);
  await giveVerdict(database.db, { action, image: name, shown, actor, reason: 'because' });
}

describe.each(WAYS)('check, through the %s', (way) => {
  beforeAll(async () => {
    world = await createWorldThrough(
      way,
      { server: { url: 'https://hermes.test', default_registry: 'corp' } },
      { worker: false },
    );
    const config = await configFrom({
      db: { url: world.database.url },
      registries: [{ host: 'corp.test', url: world.registry.url }],
    });
    database = await openDatabase(config);
    review = {
      db: database.db,
      config,
      actor,
      registries: connectRegistries(config, { isTrusted: async () => false }),
    };
    const platforms = ['linux/amd64', 'linux/arm64'].map((platform) => cleanImage({ platform }));
    const index = world.registry.put('app', '1', buildIndex(platforms));
    world.registry.put('elsewhere', 'same', index);
    world.registry.put('app', 'banned', index);
    await judge('break-glass', 'app', '1');
    await rejectStub(database.db, nameOf('app', 'banned'), actor, 'not this name');
    for (const tag of ['new', 'awaited', 'doomed', 'undecided'])
      world.registry.put('app', tag, cleanImage({ seed: tag }));
  });
  afterAll(async () => {
    await Promise.all([review.registries.close(), database.close()]);
    await world.stop();
  });

  const statesOf = ({ images }) => Object.fromEntries(images.map(({ image, state }) => [image, state]));

  it('reads names as a runtime would, and passes a tag that the gateway would adopt', async () => {
    const input = JSON.stringify({ services: { web: { image: 'hermes.test:443/corp/app:1' } } });
    const result = await world.json(
      'check --platform linux/amd64 -f - app:1 hermes.test/corp.test/app:1 elsewhere:same',
      { input },
    );
    expect(statesOf(result)).toEqual({ 'corp.test/app:1': 'approved', 'corp.test/elsewhere:same': 'approved' });
    expect(result.images[0].found_in).toEqual(['stdin: service web']);
  });

  it('refuses an index that is served while a wanted platform is not, and queues only what exists', async () => {
    const unnamed = await world.hermes('check app:1');
    expect([unnamed.code, unnamed.stderr]).toEqual([0, expect.stringContaining('is not served for linux/arm64')]);

    const result = await world.json('check --platform all app:1 app:new app:typo app:banned', { code: 3 });
    expect(Object.values(statesOf(result))).toEqual(['queued', 'queued', 'not_found', 'rejected']);
    expect(result.images[0].platforms).toMatchObject([
      { arch: 'amd64', state: 'approved' },
      { arch: 'arm64', state: 'queued' },
    ]);
    expect(await world.database.query(`select name from tags where stub_state = 'queued'`)).toEqual([{ name: 'new' }]);

    const { code, stdout } = await world.hermes('check --wait 1h --platform linux/s390x app:1');
    expect([code, stdout]).toEqual([
      3,
      expect.stringContaining('it has no linux/s390x, only linux/amd64, linux/arm64'),
    ]);
  });

  it("holds a compose service's image to the platform that it asks for", async () => {
    const check = (platform, flag, code) =>
      world.json(`check --platform ${flag} -f -`, {
        input: JSON.stringify({ services: { web: { image: 'app:1', platform } } }),
        code,
      });
    const results = await Promise.all([
      check('linux/arm64', 'linux/amd64', 3),
      check('linux/x86_64', 'linux/arm64', 0),
    ]);
    expect(results.map(({ images }) => images[0].platforms)).toMatchObject([[{ arch: 'arm64' }], [{ arch: 'amd64' }]]);
  });

  it('waits for an approval, stops at a rejection, and gives up in time', async () => {
    const waiting = ['1h app:awaited', '1h app:doomed app:undecided', '1s app:undecided'].map((rest) =>
      world.start(`check --wait ${rest}`),
    );
    await Promise.all(waiting.slice(0, 2).map((each) => each.waitForOutput(/Waiting/)));
    await judge('break-glass', 'app', 'awaited');
    await judge('reject', 'app', 'doomed');
    await waitFor(() => waiting.every(({ running }) => !running));
    expect(await Promise.all(waiting.map(({ exited }) => exited))).toMatchObject([
      { code: 0 },
      { code: 3 },
      { code: 3 },
    ]);
    expect(waiting[1].stdout).toMatch(/app:doomed .* NO +rejected .*because/);
  });

  it('warns of an image that cannot be known and checks the rest, and fails on that only with --strict', async () => {
    const containers = ['app:1', '$(params.tool)', ' ', 'IMAGE_NAME'].map((image, name) => ({
      name: `c${name}`,
      image,
    }));
    const input = JSON.stringify({ kind: 'Pod', spec: { containers } });
    const [lenient, strict] = await Promise.all([
      world.json('check -f -', { input }),
      world.json('check --strict -f -', { input, code: 1 }),
    ]);
    expect([lenient.passed, strict.passed, statesOf(lenient)]).toEqual([
      true,
      false,
      { 'corp.test/app:1': 'approved' },
    ]);
    expect(lenient.skipped).toEqual([
      'stdin: Pod, container c1 is not checked: "$(params.tool)" is filled in later',
      'stdin: Pod, container c2 is not checked: its image is blank',
      expect.stringContaining('c3 is not checked: "IMAGE_NAME" is not a repository name'),
    ]);
  });
});
