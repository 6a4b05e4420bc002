import { parsePlatformSelector } from '@hermes/core';
import { observeImage } from '@hermes/review';
import {
  attachmentTag,
  buildAttestation,
  buildBlob,
  buildImage,
  buildIndex,
  buildManifest,
  buildSignature,
  descriptorOf,
} from '@hermes/testkit';
import { expect, test } from 'vitest';
import { shareWorld } from './harness.ts';

const world = await shareWorld();
const { registry, manifest, publish, tagsOf } = world;
const imagesFor = (seed, ...arches) => arches.map((arch) => buildImage({ seed, platform: `linux/${arch}` }));
const adviceFor = async (name) => (await manifest(name)).error.message.split('. ').at(-1);

test('an attestation that was left for later is served with its subject, and an image in its place is not', async () => {
  const [amd64, arm64, s390x] = imagesFor('later', 'amd64', 'arm64', 's390x');
  const [own, other] = [buildAttestation(amd64), buildAttestation(arm64)];
  const posing = buildImage({ seed: 'posing' });
  const { name, repository } = publish(buildIndex([amd64, arm64, s390x, own, other, { child: posing, ...own.entry }]));
  await observeImage(world.review, world.nameOf(name), [parsePlatformSelector('linux/amd64')]);
  await world.approve(`${repository}@${amd64.digest}`);
  const statuses = [];
  for (const { digest } of [own, other, posing, s390x])
    statuses.push((await manifest(`${repository}@${digest}`)).status);
  expect(statuses).toEqual([200, 401, 401, 401]);
  expect((await world.blob(repository, own.layers[0])).status).toBe(200);
  expect(registry.requests.filter(({ method, reference }) => method === 'GET' && reference === s390x.digest)).toEqual(
    [],
  );
});

test('a file that an index lists is served with it, unless it is more than a document', async () => {
  const [image, hidden] = [buildImage({ seed: 'files' }), buildImage({ seed: 'hidden' })];
  const contents = ['<component/>', hidden.layers[0].bytes, hidden.config.bytes, hidden.bytes];
  const files = contents.map((content) => buildBlob('application/xml', content));
  const manifests = [{ ...descriptorOf(image), platform: image.platform }, ...files.map(descriptorOf)];
  const { name, repository } = publish(buildIndex([image], { manifest: { manifests } }));
  registry.put(repository, 'blobs', buildManifest(files[0], files));
  const statuses = () => Promise.all(files.map(async (file) => (await world.blob(repository, file)).status));
  await world.observe(name);
  expect(await statuses()).toEqual([401, 401, 401, 401]);
  await world.approve(name);
  expect(await statuses()).toEqual([200, 401, 401, 401]);
});

test('a signature in a repository of its own is queued once its image is approved, and served once it is itself', async () => {
  const { name, image } = publish();
  const tag = attachmentTag(image, 'sig');
  registry.put('signatures', tag, buildSignature(image));
  expect(await adviceFor(`signatures:${tag}`)).toBe(`To review it, run: hermes approve origin.test/signatures:${tag}`);
  expect(await tagsOf('signatures')).toEqual([]);
  await world.approve(name);
  expect((await manifest(`signatures:${tag}`)).status).toBe(401);
  expect(await tagsOf('signatures')).toEqual([tag]);
  await world.approve(`signatures:${tag}`);
  expect((await manifest(`signatures:${tag}`)).status).toBe(200);
});

test('a refusal names the platform that its command would not take by itself', async () => {
  const exotic = publish(buildIndex(imagesFor('exotic', 'ppc64le', 's390x')));
  await world.observe(exotic.name);
  expect(await adviceFor(exotic.name)).toContain('hermes approve --platform linux/ppc64le origin.test/');
  await world.reject(exotic.name, { platform: 'linux/s390x' });
  expect(await adviceFor(exotic.name)).toContain('hermes scan --force --platform linux/s390x origin.test/');

  const [amd64, s390x] = imagesFor('exposed', 'amd64', 's390x');
  const exposed = publish(buildIndex([amd64, { child: s390x, urls: ['https://elsewhere.test/'] }]));
  await world.approve(exposed.name, { platform: 'linux/amd64' });
  expect(await adviceFor(exposed.name)).toContain('hermes approve --platform linux/s390x origin.test/');
});
