import { trustRegistry } from '@hermes/db';
import { attachmentTag, buildImage, buildReferrer, buildSignature, startRegistry, waitFor } from '@hermes/testkit';
import { expect, onTestFinished, test } from 'vitest';
import { downloadsOf } from './blobs.ts';
import { shareWorld } from './harness.ts';
import { pagesOf } from './http.ts';

const world = await shareWorld({
  registry: { auth: 'bearer', public: true, users: { hermes: 'own', reader: 'secret' } },
  login: { username: 'hermes', password: 'own', share: true },
  settings: { server: { mode: 'audit' } },
});
const { registry, gateway, publish, manifest, blob, event } = world;

test('the log and /readyz say that it is on', async () => {
  expect((await event({ level: 'WARN' })).msg).toContain('AUDIT MODE');
  const { status, bytes } = await gateway.send('/readyz');
  expect(`${status} ${bytes}`).toMatch(/^200 .*AUDIT MODE/);
});

test('an unapproved image passes with no cache, and is queued and recorded as refused', async () => {
  const { name, repository, image, layer } = publish();
  expect((await manifest(name)).bytes).toEqual(image.bytes);
  expect((await manifest(name, { method: 'HEAD' })).headers).toMatchObject({
    'content-length': String(image.size),
    'docker-content-digest': image.digest,
  });
  expect((await blob(name, layer)).bytes).toEqual(layer.bytes);
  expect(await blob(name, layer, { headers: { range: 'bytes=3-' } })).toMatchObject({
    status: 206,
    bytes: layer.bytes.subarray(3),
  });
  expect(downloadsOf(registry, layer)).toHaveLength(2);
  expect(await manifest(`${repository}:absent`)).toMatchObject({ status: 404, error: { code: 'MANIFEST_UNKNOWN' } });
  await event({ event_type: 'validate_pending', repository, digest: image.digest, audit: true });
  await event({ event_type: 'blob_denied', repository, audit: true });
  expect(await world.tagsOf(repository)).toEqual(['1']);
});

test('neither a pin nor a rejection changes what is served, and the record names what was', async () => {
  const { name, repository, image } = await world.approved();
  registry.put(repository, 'twin', image);
  await manifest(`${repository}:twin`);
  await event({ event_type: 'validate_approved', repository, tag: 'twin' });
  for (const tag of ['1', 'twin']) {
    const moved = registry.put(repository, tag, buildImage({ seed: tag }));
    expect((await manifest(`${repository}:${tag}`)).bytes).toEqual(moved.bytes);
    await event({ event_type: 'validate_pending', repository, tag, digest: moved.digest });
  }
  await world.reject(name);
  expect((await manifest(`${repository}@${image.digest}`)).status).toBe(200);
  await event({ event_type: 'validate_rejected', repository });
});

test("under an attachment's tag, it records what enforcing would refuse, and not a true signature", async () => {
  const { repository, image } = await world.approved();
  const waiting = registry.put(repository, 'waiting', buildImage({ seed: 'waiting' }));
  const offers = [
    ['validate_approved', attachmentTag(image, 'sig'), buildSignature(image)],
    ['validate_pending', attachmentTag(image, 'att'), buildImage({ seed: 'disguised' })],
    ['validate_pending', attachmentTag(image, 'sbom'), buildReferrer(image, { content: 'no JSON' })],
    ['validate_pending', attachmentTag(waiting, 'sig'), buildSignature(waiting)],
  ];
  for (const [event_type, tag, content] of offers) {
    registry.put(repository, tag, content);
    expect((await manifest(`${repository}:${tag}`)).bytes).toEqual(content.bytes);
    await event({ event_type, repository, tag, digest: content.digest, audit: true });
  }
});

test.each([
  ['GET', 'falseDigestHeader'],
  ['GET', 'noDigestHeader'],
  ['HEAD', 'noDigestHeader'],
])('a %s of a moved tag is recorded as refused, even with %s', async (method, quirk) => {
  const { name, repository, image } = await world.approved();
  const moved = registry.put(repository, '1', buildImage({ seed: method + quirk }));
  registry.quirks[quirk] = image.digest;
  await manifest(name, { method });
  await event({ event_type: 'validate_pending', repository, digest: moved.digest });
});

test('a pull past the limit on new stubs is still recorded', async () => {
  const limited = await world.replica({ limits: { stubs_per_minute: 1 } });
  for (const { name, repository } of [publish(), publish()]) {
    expect((await limited.manifest(name)).status).toBe(200);
    await event({ event_type: 'validate_pending', repository });
  }
});

test("a private image needs the caller's own login, which goes only to a listed registry that refuses strangers", async () => {
  const [closed, open] = [publish(), publish()];
  registry.access[closed.repository] = { public: false };
  expect((await manifest(closed.name)).status).toBe(401);
  expect((await manifest(closed.name, { token: await world.token(closed.name, 'reader:secret') })).status).toBe(200);
  await event({ event_type: 'validate_pending', repository: closed.repository });

  const unlisted = await startRegistry({ auth: 'basic' });
  onTestFinished(() => unlisted.stop());
  await world.query('insert into registries (url) values ($1)', [unlisted.host]);
  await trustRegistry(world.database.db, unlisted.host);
  await waitFor(async () => (await manifest(`${unlisted.host}/app:1`)).status === 401);
  registry.reset();
  for (const name of [open.name, `${unlisted.host}/app:1`]) await world.token(name, 'reader:secret');
  expect([...registry.requests, ...unlisted.requests].filter(({ credentials }) => credentials)).toEqual([]);
});

test('referrers pass unfiltered, page by page', async () => {
  const { repository, image } = publish();
  const all = [buildReferrer(image), buildImage({ subject: image })].map(
    (each) => registry.put(repository, null, each).digest,
  );
  registry.quirks = { pageSize: 1, opaqueCursors: true };
  const pages = await pagesOf(gateway, `/v2/origin/${repository}/referrers/${image.digest}`);
  expect(pages.map(({ json }) => json.manifests[0].digest)).toEqual(all.sort());
});

test('pulls that were served just before a stop are all on record', async () => {
  const leaving = await world.replica();
  const { repository, image } = publish();
  // More than are judged at once, so that some still wait for their turn.
  const tags = Array.from({ length: 40 }, (_, at) => `last-${at}`);
  for (const tag of tags) registry.put(repository, tag, image);
  await Promise.all(tags.map((tag) => leaving.manifest(`${repository}:${tag}`)));
  await leaving.gateway.stop();
  const recorded = await world.query(
    `select distinct details->>'tag' as tag from events
     where event_type = 'validate_pending' and details->>'repository' = $1 and details->>'digest' = $2`,
    [repository, image.digest],
  );
  expect(recorded.map(({ tag }) => tag).sort()).toEqual(tags.sort());
});
