import {
  attachmentTag,
  buildArtifact,
  buildAttestation,
  buildBlob,
  buildImage,
  buildIndex,
  buildManifest,
  buildReferrer,
  buildSignature,
  descriptorOf,
  tar,
} from '@hermes/testkit';
import { describe, expect, test } from 'vitest';
import { shareWorld } from './harness.ts';

const world = await shareWorld();
const { registry, gateway, approved, approve, publish, manifest, blob, referrers, tagsOf } = world;
const listed = async (name, subject) =>
  (await referrers(name, subject)).json.manifests.map(({ digest }) => digest).sort();
const statusesOf = async (repository, attachment) => [
  (await manifest(`${repository}@${attachment.digest}`)).status,
  ...(await Promise.all(attachment.blobs.map(async (part) => (await blob(repository, part)).status))),
];

test("a platform's attestation is served with it, and never queued", async () => {
  const [amd64, arm64] = ['linux/amd64', 'linux/arm64'].map((platform) => buildImage({ platform }));
  const [ours, theirs] = [buildAttestation(amd64), buildAttestation(arm64)];
  const { name, repository } = publish(buildIndex([amd64, arm64, ours, theirs]));
  await approve(name, { platform: 'linux/amd64' });
  expect(await statusesOf(repository, ours)).toEqual([200, 200, 200]);
  expect(await referrers(name, ours)).toMatchObject({ status: 200, json: { manifests: [] } });
  for (const subject of [ours, amd64, arm64])
    expect((await manifest(`${repository}:${attachmentTag(subject)}`)).status).toBe(404);
  expect(await statusesOf(repository, theirs)).toEqual([401, 401, 401]);
  expect((await manifest(`${repository}@${theirs.digest}`)).error.message).toContain(
    `hermes approve origin.test/${repository}@${arm64.digest}`,
  );
  expect(await tagsOf(repository)).toEqual(['1']);
});

test.each(['sig', 'att', 'sbom'])(
  "a .%s tag follows upstream with no pin, and shares its subject's verdict",
  async (suffix) => {
    const { name, repository, image } = publish();
    const tag = attachmentTag(image, suffix);
    const ask = () => manifest(`${repository}:${tag}`);
    expect((await ask()).status).toBe(404);
    const first = registry.put(repository, tag, buildSignature(image));
    expect((await ask()).status).toBe(401);
    await approve(name);
    expect((await ask()).bytes).toEqual(first.bytes);
    const second = registry.put(repository, tag, buildSignature(image, 'again'));
    expect((await ask()).bytes).toEqual(second.bytes);
    expect(await statusesOf(repository, second)).toEqual([200, 200, 200]);
    await world.reject(name);
    expect([(await ask()).status, ...(await statusesOf(repository, second))]).toEqual([403, 403, 401, 401]);
    expect(await tagsOf(repository)).toEqual(['1']);
  },
);

describe('referrers', () => {
  test('are those that hermes would serve, from every page, with the artifactType filter', async () => {
    const { name, repository, image } = publish();
    const [sbom, sarif] = [buildReferrer(image), buildReferrer(image, { artifactType: 'application/sarif+json' })];
    const [runnable, unknown] = [
      buildImage({ subject: image }),
      buildReferrer(image, { artifactType: 'application/x-tool' }),
    ];
    for (const each of [sbom, sarif, runnable, unknown]) registry.put(repository, null, each);
    expect(await listed(name, image)).toEqual([]);
    await approve(name);
    registry.quirks.pageSize = 1;
    expect(await listed(name, image)).toEqual([sbom.digest, sarif.digest].sort());
    expect(
      await gateway.send(`/v2/origin/${repository}/referrers/${image.digest}?artifactType=application%2Fsarif%2Bjson`),
    ).toMatchObject({
      headers: { 'content-type': 'application/vnd.oci.image.index.v1+json', 'oci-filters-applied': 'artifactType' },
      json: { manifests: [{ digest: sarif.digest, size: sarif.size, artifactType: 'application/sarif+json' }] },
    });
    expect(await statusesOf(repository, sbom)).toEqual([200, 200, 200]);
    for (const each of [runnable, unknown]) expect((await manifest(`${repository}@${each.digest}`)).status).toBe(401);

    registry.intercept(({ kind }) => (kind === 'referrers' ? { status: 200, body: '{"broken' } : undefined));
    expect(await listed(name, image)).toEqual([sbom.digest, sarif.digest].sort());
  });

  test('are served by digest before anyone has listed them', async () => {
    const { repository, image } = await approved();
    const sbom = registry.put(repository, null, buildReferrer(image));
    expect(await statusesOf(repository, sbom)).toEqual([200, 200, 200]);
    expect(await tagsOf(repository)).toEqual(['1']);
  });

  test('under the fallback tag are judged entry by entry, and what a runtime could pick is left out', async () => {
    const { name, repository, image } = await approved();
    const [sbom, runnable] = [buildReferrer(image), buildImage({ subject: image })];
    const tool = buildReferrer(image, { artifactType: 'application/x-tool', content: 'a tool' });
    const tag = `${repository}:${attachmentTag(image)}`;
    registry.quirks.noReferrers = true;
    const harmless = registry.put(repository, attachmentTag(image), buildIndex([sbom, tool]));
    expect((await manifest(tag)).bytes).toEqual(harmless.bytes);
    expect((await manifest(`${repository}@${tool.digest}`)).status).toBe(401);
    expect((await blob(name, tool.layers[0])).status).toBe(401);

    for (const entry of [runnable, { child: runnable, platform: undefined }, buildIndex([runnable])]) {
      const index = registry.put(repository, attachmentTag(image), buildIndex([sbom, entry]));
      expect((await manifest(tag)).json.manifests.map(({ digest }) => digest)).toEqual([sbom.digest]);
      expect((await manifest(`${repository}@${index.digest}`)).status).toBe(401);
    }
    expect(await listed(name, image)).toEqual([sbom.digest]);
    expect(await statusesOf(repository, runnable)).toEqual([401, 401, 401]);
  });

  test('include one that is no attachment once a person has approved it', async () => {
    const { name, repository, image } = await approved();
    const tool = registry.put(repository, null, buildReferrer(image, { artifactType: 'application/x-tool' }));
    await world.observe(`${repository}@${tool.digest}`);
    expect(await listed(name, image)).toEqual([]);
    await approve(`${repository}@${tool.digest}`);
    expect(await listed(name, image)).toEqual([tool.digest]);
  });

  test('under the fallback tag are served although someone had their index queued by its digest', async () => {
    const { repository, image } = await approved();
    const index = registry.put(repository, attachmentTag(image), buildIndex([buildReferrer(image)]));
    await world.observe(`${repository}@${index.digest}`);
    expect((await manifest(`${repository}:${attachmentTag(image)}`)).bytes).toEqual(index.bytes);
  });

  test('leave out one whose blob is not what it says', async () => {
    const { name, repository, image } = await approved();
    const [honest] = [{}, { content: '#!/bin/sh' }].map((each) =>
      registry.put(repository, null, buildReferrer(image, each)),
    );
    expect(await listed(name, image)).toEqual([honest.digest]);
  });
});

describe('a disguise', () => {
  const STATEMENT = 'application/vnd.in-toto+json';
  const plain = buildImage({ seed: 'plain' });
  const document = buildBlob(STATEMENT, '{"a":1}');
  const withConfig = (fields, layers = [document], options = {}) =>
    buildManifest(buildBlob(plain.config.mediaType, JSON.stringify(fields)), layers, options);
  const carrying = (content, options) => buildArtifact({ layerType: STATEMENT, content, ...options });
  const command = withConfig({ config: { Cmd: ['sh'] } });
  const understated = { config: { ...descriptorOf(command.config), size: 2 } };

  test.each([
    ['file-system layers', plain],
    ['a command', command],
    ['a command behind a false size', buildManifest(command.config, [document], { manifest: understated })],
    ['only an environment', withConfig({ config: { Env: ['LD_PRELOAD=/x'] } })],
    ['a platform', withConfig({ os: 'linux', architecture: 'amd64' })],
    ["another image's diff ids", withConfig({ rootfs: JSON.parse(plain.config.bytes).rootfs })],
    ['a gzipped layer', carrying(plain.layers[0].bytes)],
    ['a tar file', carrying(tar({ file: 'text' }))],
    ['a script', carrying('#!/bin/sh\n')],
    ["an image's config", carrying(plain.config.bytes)],
    ["an image's manifest", carrying(plain.bytes)],
    [
      'a manifest with no schemaVersion, which containerd runs',
      carrying(JSON.stringify({ ...JSON.parse(plain.bytes), schemaVersion: undefined })),
    ],
    ['a blob of a false size', carrying('{"long":true}', { layerFields: [{ size: 2 }] })],
    [
      'a layer inline',
      carrying(plain.layers[0].bytes, { layerFields: [{ data: plain.layers[0].bytes.toString('base64') }] }),
    ],
  ])('with %s under a .sig tag is an ordinary unapproved image', async (_, disguised) => {
    const { repository, image } = await approved();
    const tag = attachmentTag(image, 'sig');
    registry.put(repository, tag, disguised);
    expect((await manifest(`${repository}:${tag}`)).status).toBe(401);
    expect(await tagsOf(repository)).toEqual(['1', tag]);
    registry.reset();
    expect((await manifest(`${repository}:${tag}`)).status).toBe(401);
    expect(registry.requests.filter(({ method }) => method === 'GET')).toEqual([]);
    expect(await statusesOf(repository, disguised)).toEqual([401, 401, 401]);
  });

  test('is told why, and a person can approve it', async () => {
    const { repository, image } = await approved();
    const binary = registry.put(repository, null, carrying('\x7fELF\x02\x01', { subject: image }));
    const name = `${repository}@${binary.digest}`;
    expect((await manifest(name)).error.message).toMatch(
      /hermes approve .* not served as an attachment: .* is not JSON/,
    );
    expect(await tagsOf(repository)).toContain(binary.digest);
    await approve(name);
    expect(await statusesOf(repository, binary)).toEqual([200, 200, 200]);
  });

  test.each([
    ['claims a platform', { platform: plain.platform }],
    ['claims an architecture, for containerd to fill in the OS', { platform: { architecture: 'amd64' } }],
    ['has an image config and no platform', { platform: undefined }],
  ])('in an index, which %s, holds the pin and is refused', async (_, fields) => {
    const { name, repository, image } = await approved();
    const attestation = buildAttestation(image);
    registry.put(repository, '1', buildIndex([{ child: attestation, ...fields }, image]));
    expect((await world.observe(name)).candidate.platforms).toHaveLength(2);
    expect((await manifest(name)).bytes).toEqual(image.bytes);
    expect(await statusesOf(repository, attestation)).toEqual([401, 401, 401]);
  });

  test('in an index, whose blob is a layer, is found out when it is first asked for', async () => {
    const image = buildImage({ seed: 'subject' });
    const layer = buildBlob(STATEMENT, tar({ file: 'text' }));
    const fake = withConfig({ os: 'unknown', architecture: 'unknown', rootfs: { diff_ids: [layer.digest] } }, [layer]);
    const { entry, platform } = buildAttestation(image);
    const { repository } = await approved(buildIndex([image, { child: fake, platform, ...entry }]));
    expect((await blob(repository, layer)).error.message).toContain('is an archive');
    expect(await statusesOf(repository, fake)).toEqual([401, 401, 401]);
    await world.event({ event_type: 'blob_denied', digest: layer.digest });
  });

  test('that the index gives away inline keeps the index from being served', async () => {
    const image = buildImage({ seed: 'beside inline' });
    const { entry, platform } = buildAttestation(image);
    const statusWith = async (child) => {
      const { name } = publish(
        buildIndex([image, { child, platform, ...entry, data: child.bytes.toString('base64') }]),
      );
      await approve(name, { platform: 'linux/amd64' });
      return (await manifest(name)).status;
    };
    expect([await statusWith(carrying('{"a":2}')), await statusWith(carrying('not JSON'))]).toEqual([200, 401]);
  });

  test('that a withdrawn index takes, under the fallback tag, does not put that back in service', async () => {
    const { repository, image } = await approved();
    const withdrawn = buildImage({ seed: 'withdrawn' });
    const index = registry.put(repository, 'old', buildIndex([withdrawn, buildAttestation(withdrawn)]));
    await approve(`${repository}:old`);
    await world.rescind(`${repository}:old`);
    registry.put(repository, attachmentTag(image), index);
    expect((await manifest(`${repository}:${attachmentTag(image)}`)).bytes.toString()).not.toContain(
      `"digest":"${withdrawn.digest}"`,
    );
    expect((await manifest(`${repository}@${index.digest}`)).status).toBe(401);
  });
});

describe('a signature', () => {
  async function signed() {
    const item = await approved();
    const signature = registry.put(item.repository, attachmentTag(item.image, 'sig'), buildSignature(item.image));
    expect((await manifest(`${item.repository}:${attachmentTag(item.image, 'sig')}`)).status).toBe(200);
    return { ...item, signature };
  }

  test("stays in service whatever becomes of a stranger's image that holds it, or its blob", async () => {
    const { repository, signature } = await signed();
    // Anyone can have it queued as an image in its own repository too, by asking for it under another name.
    registry.put(repository, 'as-image', signature);
    await world.observe(`${repository}:as-image`);
    for (const junk of [signature, buildManifest(buildImage().config, signature.layers)]) {
      const { name } = publish(junk);
      await world.observe(name);
      await world.reject(name);
      expect(await statusesOf(repository, signature)).toEqual([200, 200, 200]);
    }
  });

  test('is withdrawn when a person rejects it in its own repository', async () => {
    const { repository, signature } = await signed();
    registry.put(repository, 'as-image', signature);
    await world.observe(`${repository}:as-image`);
    await world.reject(`${repository}:as-image`);
    expect(await statusesOf(repository, signature)).toEqual([403, 401, 401]);
  });

  test('takes over its tag from an approved image that was pinned there', async () => {
    const { repository, image } = await approved();
    const tag = attachmentTag(image, 'sig');
    registry.put(repository, tag, image);
    const { manifest } = await world.replica({ server: { tag_check_interval: '0s' } });
    for (const content of [image, image, buildSignature(image)]) {
      registry.put(repository, tag, content);
      expect((await manifest(`${repository}:${tag}`)).bytes).toEqual(content.bytes);
    }
  });

  test('is read once, and served in ranges', async () => {
    const { repository, signature } = await signed();
    registry.reset();
    expect((await manifest(`${repository}@${signature.digest}`)).status).toBe(200);
    expect(registry.requests).toEqual([]);
    const [layer] = signature.layers;
    expect(await blob(repository, layer, { headers: { range: 'bytes=1-' } })).toMatchObject({
      status: 206,
      bytes: layer.bytes.subarray(1),
    });
  });

  test("meets a registry's outage as an outage, not as a disguise", async () => {
    const { repository, image } = await approved();
    const sbom = registry.put(repository, null, buildReferrer(image));
    registry.quirks.fail = { status: 503, retryAfter: 60, on: 'blob' };
    expect((await manifest(`${repository}@${sbom.digest}`)).status).toBe(503);
    registry.reset();
    expect(await statusesOf(repository, sbom)).toEqual([200, 200, 200]);
    expect(await tagsOf(repository)).toEqual(['1']);
  });
});
