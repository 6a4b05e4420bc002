import { verifyImage } from '@hermes/review';
import {
  attachmentTag,
  buildAttestation,
  buildImage,
  buildIndex,
  buildReferrer,
  buildSignature,
} from '@hermes/testkit';
import { expect, test } from 'vitest';
import { shareWorld } from './harness.ts';

const world = await shareWorld({
  registry: { auth: 'bearer', public: true, users: { hermes: 'own', reader: 'secret' } },
  login: { username: 'hermes', password: 'own' },
  settings: { server: { tag_check_interval: '0s' } },
});
const { registry, manifest, blob, referrers, tagsOf } = world;
let built = 0;

/** An image that is approved in staging, copied whole to prod with its attachments, and then deleted from staging. */
async function promoted(platform) {
  const seed = `release ${++built}`;
  const [amd64, arm64] = ['linux/amd64', 'linux/arm64'].map((each) => buildImage({ platform: each, seed }));
  const attestation = buildAttestation(arm64);
  const index = buildIndex([amd64, arm64, buildAttestation(amd64), attestation]);
  const staging = world.publish(index);
  await world.approve(staging.name, { platform });
  const { name, repository } = world.publish(index);
  const signature = registry.put(repository, attachmentTag(arm64, 'sig'), buildSignature(arm64));
  const sbom = registry.put(repository, null, buildReferrer(arm64));
  for (const { digest } of [index, ...index.children]) registry.deleteManifest(staging.repository, digest);
  return { name, repository, index, amd64, arm64, attestation, signature, sbom };
}

async function expectServed(repository, reference, content, options) {
  expect((await manifest(`${repository}${reference}`, options)).bytes).toEqual(content.bytes);
  for (const part of content.blobs) expect((await blob(repository, part, options)).bytes).toEqual(part.bytes);
}

test('an attestation is served in prod before anything else was pulled there', async () => {
  const { repository, attestation } = await promoted();
  await expectServed(repository, `@${attestation.digest}`, attestation);
  expect(await tagsOf(repository)).toEqual([]);
});

test('so is the signature of a platform, and so are its referrers', async () => {
  const signed = await promoted();
  await expectServed(signed.repository, `:${attachmentTag(signed.arm64, 'sig')}`, signed.signature);
  const { repository, arm64, sbom } = await promoted();
  expect((await referrers(repository, arm64)).json.manifests).toMatchObject([{ digest: sbom.digest }]);
});

test("an unapproved platform's attestation is refused there too, and never becomes an image", async () => {
  const { name, repository, attestation } = await promoted('linux/amd64');
  expect((await manifest(name)).status).toBe(200);
  expect((await manifest(`${repository}@${attestation.digest}`)).status).toBe(401);
  await expect(world.observe(`${repository}@${attestation.digest}`)).rejects.toThrow('is an attachment of');
  expect(await tagsOf(repository)).toEqual(['1']);
});

test('a platform that nobody has pulled from prod is not voided, until prod loses it too', async () => {
  const { name, repository, index, amd64, arm64 } = await promoted();
  expect((await manifest(name)).status).toBe(200);
  registry.deleteManifest(repository, amd64.digest);
  expect(await verifyImage(world.review, index.digest)).toEqual([amd64.digest]);
  await expectServed(repository, `@${arm64.digest}`, arm64);
});

test('the first pull from a private prod repository works, for those whom it admits', async () => {
  const { name, repository, amd64, attestation } = await promoted();
  registry.access[repository] = { public: false };
  const options = { token: await world.token(name, 'reader:secret') };
  expect((await manifest(name, options)).status).toBe(200);
  for (const each of [amd64, attestation]) await expectServed(repository, `@${each.digest}`, each, options);
  for (const credentials of [null, 'reader:wrong']) {
    const stranger = { token: await world.token(name, credentials) };
    for (const each of [name, `${repository}@${attestation.digest}`])
      expect((await manifest(each, stranger)).status).toBe(401);
  }
});
