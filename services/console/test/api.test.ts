import { buildIndex, cleanImage, startRegistry, waitFor } from '@hermes/testkit';
import { createDatabase } from '@hermes/testkit/vitest';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { callApi, makeToken } from './support/api.ts';
import { report, vulnerabilities } from './support/reports.ts';
import { startWorld, type World } from './support/world.ts';

let world: World;
let reviewer: string;
let ci: string;
beforeAll(async () => {
  world = await startWorld(await createDatabase(), { allow_unlisted_registries: true });
  [reviewer, ci] = [await makeToken(world.db, 'reviewer'), await makeToken(world.db, 'ci')];
});
afterAll(() => world.stop());

const call = (...request) => callApi(world.site.url, reviewer, ...request);
const problem = (status, type, detail = '') => ({
  status,
  json: { status, type: `urn:hermes:problem:${type}`, detail: expect.stringContaining(detail) },
});

/** A scanned image, and the body of a verdict on it as it was just seen. */
async function scanned(repository) {
  const image = `registry.example/${repository}:1`;
  const manifest = await world.add(image, cleanImage({ seed: repository }));
  await world.scan(image, manifest, report(vulnerabilities(1)));
  return { image, manifest, seen: await look(image) };
}

async function look(image) {
  const { digest, platforms } = (await call(`GET /images/${image}`)).json;
  return { image, digest, platforms: platforms.map(({ digest, state, report_id }) => ({ digest, state, report_id })) };
}

describe('a verdict', () => {
  it('holds only for the digest, the state and the report that were seen', async () => {
    const [{ image, manifest, seen }, other] = [await scanned('seen'), await scanned('other')];
    const sibling = await world.add('registry.example/seen:2', cleanImage({ seed: 'sibling' }));
    const [platform] = seen.platforms;
    for (const wrong of [
      { digest: `sha256:${'0'.repeat(64)}` },
      { ...other.seen, image },
      { platforms: other.seen.platforms },
      { platforms: [{ digest: sibling.digest, state: 'queued', report_id: null }] },
      { image: `${image}@${sibling.digest}` },
      { platforms: [{ ...platform, state: 'rescinded' }] },
      { platforms: [{ ...platform, report_id: null }] },
    ]) {
      expect(await call('POST /approvals', { ...seen, ...wrong })).toMatchObject(
        problem(409, 'stale', 'nothing was changed'),
      );
    }
    await world.scan(image, manifest, report(vulnerabilities(2)));
    expect(await call('POST /approvals', seen)).toMatchObject(problem(409, 'stale', 'was scanned again'));
    expect(await Promise.all([manifest, other.manifest].map(world.stateOf))).toEqual(['scanned', 'scanned']);

    const again = await look(image);
    const approved = await call('POST /approvals', { ...again, reason: 'fine', expires: '2099-01-31' });
    expect(approved.json).toMatchObject({
      result: 'approved',
      platforms: [
        { state: 'approved', expires_at: '2099-01-31T00:00:00.000Z', decided_by: expect.stringMatching(/^token:/) },
      ],
    });
    for (const line of ['POST /rejections', 'POST /rescissions']) {
      expect(await call(line, again)).toMatchObject(problem(409, 'stale', 'from scanned to approved'));
    }
    expect(await call('POST /rejections', { image, digest: null, platforms: [] })).toMatchObject({ status: 400 });
    expect((await call('POST /rescissions', await look(image))).json.platforms).toMatchObject([{ state: 'rescinded' }]);
  });

  it('does not accept a flag that it does not name', async () => {
    const { image, manifest, seen } = await scanned('flagged');
    await call('POST /approvals', seen);
    await world.query('update manifests set flagged_at = now() where digest = $1', [manifest.digest]);
    const now = await look(image);
    expect(await call('POST /approvals', now)).toMatchObject(problem(409, 'stale', 'was flagged'));
    const [{ flagged_at }] = (await call(`GET /images/${image}`)).json.platforms;
    const accepted = await call('POST /approvals', { ...now, platforms: [{ ...now.platforms[0], flagged_at }] });
    expect(accepted.json.platforms).toMatchObject([{ flagged_at: null }]);
  });

  it('on a new name is given at any replica, but not after its tag has moved', async () => {
    const replica = await world.replica();
    const image = 'registry.example/fresh:1';
    const plan = async () => {
      const { digest, platforms, unfetched } = (await call('POST /rejections/plans', { image })).json.outcome;
      const seen = platforms.map(({ digest, state, report_id }) => ({ digest, state, report_id }));
      return { image, digest, unfetched, platforms: seen.slice(0, 1) };
    };
    world.registry.put('fresh', '1', cleanImage({ seed: 'first' }));
    const early = await plan();
    const platforms = ['amd64', 'arm64'].map((arch) => cleanImage({ seed: 'fresh', platform: `linux/${arch}` }));
    world.registry.put('fresh', '1', buildIndex(platforms));
    expect(await callApi(replica.url, reviewer, 'POST /rejections', early)).toMatchObject(problem(409, 'stale'));
    expect((await callApi(replica.url, reviewer, 'POST /rejections', await plan())).status).toBe(200);
    expect(await Promise.all(platforms.map(world.stateOf))).toEqual(['rejected', 'queued']);
  });
});

describe('a bad request', () => {
  it.each([
    ['image', { image: 'No Such/name' }],
    ['digest', { digest: 'sha256:abc' }],
    ['platforms', { platforms: [] }],
    ['platforms[0].state', { platforms: [{ digest: `sha256:${'0'.repeat(64)}`, state: 'fine', report_id: 1 }] }],
    [
      'platforms[0].report_id',
      { platforms: [{ digest: `sha256:${'0'.repeat(64)}`, state: 'scanned', report_id: '1' }] },
    ],
    ['expires', { expires: 'soon' }],
    ['expires', { expires: '2001-01-01' }],
    ['expires', { break_glass: true, reason: 'urgent', expires: '3d' }],
    ['reason', { break_glass: true }],
    ['reason', { reason: 'a\0b' }],
    ['breakGlass', { breakGlass: true }],
    ['cache', { cache: 'cache.example/anywhere' }],
  ])('names %s, and changes nothing', async (field, wrong) => {
    const { manifest, seen } = await scanned('bad');
    const answer = await call('POST /approvals', { ...seen, ...wrong });
    expect(answer).toMatchObject({ status: 400, json: { errors: [{ field }] } });
    expect(answer.headers.get('content-type')).toBe('application/problem+json');
    expect(await world.stateOf(manifest)).toBe('scanned');
  });

  it('is told of its body, its path or its method', async () => {
    expect(await call('POST /checks', '{"images":')).toMatchObject(problem(400, 'invalid', 'not JSON'));
    expect(await call('POST /checks', '[]')).toMatchObject(problem(400, 'invalid', 'JSON object'));
    expect(await call('POST /checks', ' '.repeat(1024 * 1024 + 1))).toMatchObject(problem(413, 'too-large'));
    expect(await call('GET /images/%E0%A4%A')).toMatchObject({ status: 400 });
    expect(await call('GET /queue?limit=1001')).toMatchObject({ status: 400, json: { errors: [{ field: 'limit' }] } });
    expect(await call('GET /queue?cursor=x')).toMatchObject({ status: 400, json: { errors: [{ field: 'cursor' }] } });
    expect(await call('GET /nothing')).toMatchObject(problem(404, 'not-found', 'openapi.json'));
    expect(await call('GET /images/registry.example/absent')).toMatchObject(problem(404, 'not-found', 'absent:latest'));
    const { status, headers } = await call('GET /scans');
    expect([status, headers.get('allow')]).toEqual([405, 'POST']);
  });
});

it('takes a name with its slashes encoded or not', async () => {
  const { image, seen } = await scanned('team/encoded');
  expect((await call(`GET /images/${encodeURIComponent(image)}`)).json).toMatchObject({ image, digest: seen.digest });
});

it('gives a list in pages', async () => {
  for (const tag of 'abcde') await world.stub(`registry.example/paged:${tag}`);
  const whole = (await call('GET /queue')).json;
  const items = [];
  for (let cursor = '0'; cursor !== null; ) {
    const { json } = await call(`GET /queue?limit=2&cursor=${cursor}`);
    expect(json.items.length).toBeLessThanOrEqual(2);
    items.push(...json.items);
    cursor = json.next;
  }
  expect([items, whole.next]).toEqual([whole.items, null]);
  expect(items.length).toBeGreaterThanOrEqual(5);
});

it("bounds each caller's rate apart", async () => {
  const { url } = await world.replica({ api_requests_per_minute: 3 });
  const answers = [];
  for (const token of [ci, ci, ci, ci, reviewer]) answers.push(await callApi(url, token, 'GET /settings'));
  expect(answers.map(({ status }) => status)).toEqual([200, 200, 200, 429, 200]);
  expect(Number(answers[3].headers.get('retry-after'))).toBeLessThanOrEqual(20);
});

it('lets many checks wait on one connection to Postgres, and wakes them all', async () => {
  const { image, seen } = await scanned('awaited');
  const listeners =
    "select from pg_stat_activity where datname = current_database() and query like 'listen hermes_events'";
  const waiting = await Promise.all(
    Array.from({ length: 12 }, () =>
      fetch(`${world.site.url}/api/v1/checks`, {
        method: 'POST',
        headers: { authorization: `Bearer ${ci}`, accept: 'text/event-stream' },
        body: JSON.stringify({ images: [{ image }], wait: 600 }),
      }),
    ),
  );
  await waitFor(async () => (await world.query(listeners)).length > 0);
  // One for each console of this file.
  expect((await world.query(listeners)).length).toBeLessThanOrEqual(3);
  await call('POST /approvals', seen);
  for (const response of waiting) expect(await response.text()).toMatch(/event: begin.*"passed":true.*event: done/s);
});

it('dials no private host that is not listed or trusted, whoever names it', async () => {
  const stranger = await startRegistry();
  onTestFinished(() => stranger.stop());
  stranger.put('app', '1', cleanImage({ seed: 'stranger' }));
  const image = `${stranger.host}/app:1`;
  for (const line of ['POST /scans', 'POST /proposals']) {
    expect(await call(line, { image })).toMatchObject(problem(422, 'registry-forbidden'));
  }
  expect((await call('POST /rejections/plans', { image })).json.outcome).toMatchObject({ digest: null, by_name: true });
  expect((await callApi(world.site.url, ci, 'POST /checks', { images: [{ image }] })).json.passed).toBe(false);
  expect(stranger.requests).toEqual([]);
});

it('looks once at an image that a check repeats', async () => {
  world.registry.put('repeated', '1', cleanImage({ seed: 'repeated' }));
  const [repeated, absent] = ['1', '2'].map((tag) => ({ image: `registry.example/repeated:${tag}` }));
  const { json } = await call('POST /checks', { images: [repeated, absent, ...Array(50).fill(repeated)] });
  expect(json.images.map(({ state }) => state)).toEqual(['queued', 'not_found', ...Array(50).fill('queued')]);
  expect(world.registry.requests.filter(({ repository }) => repository === 'repeated').length).toBeLessThan(5);
});

it('lets a viewer check an image without queueing it', async () => {
  const image = 'registry.example/looked:1';
  world.registry.put('looked', '1', cleanImage({ seed: 'looked' }));
  const check = async (token) => {
    await callApi(world.site.url, token, 'POST /checks', { images: [{ image }] });
    return (await call('GET /queue')).json.items.some((each) => each.image === image);
  };
  expect([await check(await makeToken(world.db, 'viewer')), await check(ci)]).toEqual([false, true]);
});

it('says that scans and conversions need a worker, and gives the stored report without one', async () => {
  world.registry.put('unscanned', '1', cleanImage({ seed: 'unscanned' }));
  const request = ['POST /scans', { image: 'registry.example/unscanned:1' }];
  expect(await call(...request)).toMatchObject(problem(503, 'no-worker', 'only a worker scans'));
  expect(await callApi(world.site.url, ci, ...request)).toMatchObject(
    problem(503, 'no-worker', 'no worker is running'),
  );
  const { image } = await scanned('stored');
  expect(await call(`GET /reports/${image}?format=sarif`)).toMatchObject(problem(503, 'no-worker'));
  expect(JSON.parse((await call(`GET /reports/${image}`)).json.content).SchemaVersion).toBe(2);
});
