import {
  attachmentTag,
  buildAttestation,
  buildImage,
  buildIndex,
  buildReferrer,
  buildSignature,
  digestOf,
  startDistribution,
  startRegistry,
} from '@hermes/testkit';
import { describeWith } from '@hermes/testkit/vitest';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { copyToCache } from '../src/index.ts';
import { amd64, arm64, startReview } from './setup.ts';

/** `copy` gives the reference of the first platform's copy, and what became of each blob. */
async function withCache({ url }, prefix) {
  const w = await startReview({ settings: { registries: [{ host: 'cache.test', url }] } });
  async function copy(text, location = { registry: 'cache.test', prefix }) {
    const { name, current } = await w.observe(text);
    const blobs = [];
    const request = { image: name, root: current.digest, platform: current.platforms[0], location };
    const reference = await copyToCache(w.review, { ...request, onProgress: (line) => blobs.push(line.split(' ')[1]) });
    return { reference, blobs };
  }
  return { ...w, copy };
}

describeWith(['docker-registry'], "a copy in Debian's registry", () => {
  let cache = null;
  beforeAll(async () => {
    cache = await startDistribution({ quiet: true });
  });
  afterAll(() => cache.stop());

  async function digestAt(path) {
    const response = await fetch(`${cache.url}/v2/${path}`, { headers: { accept: amd64().mediaType } });
    return response.ok ? digestOf(Buffer.from(await response.arrayBuffer())) : response.status;
  }

  test('has the same digests, holds one platform, approves nothing, and is no upstream', async () => {
    const w = await withCache(cache, 'a');
    const image = buildImage({ serialize: (fields) => JSON.stringify(fields, null, 5) });
    w.push('app:1', buildIndex([image, arm64()]));
    const { reference } = await w.copy('app:1');
    const tag = `1-linux-amd64-${image.digest.slice(7, 19)}`;
    expect(reference).toBe(`cache.test/a/origin.test/app:${tag}@${image.digest}`);
    expect(await digestAt(`a/origin.test/app/manifests/${tag}`)).toBe(image.digest);
    for (const { digest } of image.blobs) expect(await digestAt(`a/origin.test/app/blobs/${digest}`)).toBe(digest);
    expect(await digestAt(`a/origin.test/app/manifests/${arm64().digest}`)).toBe(404);
    expect(await w.platform('app:1')).toMatchObject({ state: 'queued', cacheRegistry: reference });
    expect(await w.events('cache')).toHaveLength(1);
    await expect(w.observe(reference)).rejects.toThrow(/is in hermes's cache registry/);
  });

  test('skips the blobs that it has, mounts those of its other repositories, and keeps equal names apart', async () => {
    const w = await withCache(cache, 'b');
    const [one, other] = [1, 2].map((seed) => buildImage({ seed, baseLayers: [{ base: 'shared' }] }));
    w.push('team/app:1', one);
    expect((await w.copy('team/app:1')).blobs).toEqual(['uploaded', 'uploaded', 'uploaded']);
    expect((await w.copy('team/app:1')).blobs).toEqual(['present', 'present', 'present']);
    w.push('team/app:1', other);
    expect((await w.copy('docker.io/team/app:1')).blobs).toEqual(['uploaded', 'mounted', 'uploaded']);
    expect(await digestAt(`b/docker.io/team/app/manifests/${other.digest}`)).toBe(other.digest);
    expect(await digestAt(`b/docker.io/team/app/manifests/${one.digest}`)).toBe(404);
    // A mount proves nothing about what the origin would give, so that was asked for it too.
    expect(await w.query('select from repository_blobs where digest = $1', [one.layers[0].digest])).toHaveLength(2);
    w.push('copied:1', one);
    w.registry.deleteBlob('copied', one.layers[0].digest);
    await expect(w.copy('copied:1')).rejects.toThrow(one.layers[0].digest);
    expect(await digestAt(`b/origin.test/copied/blobs/${one.layers[0].digest}`)).toBe(404);
  });

  test('takes the attachments of the platform and of its index, and nothing in their disguise', async () => {
    const w = await withCache(cache, 'c');
    const [attestation, sbom] = [buildAttestation(amd64()), buildReferrer(amd64())];
    const index = w.push('app:1', buildIndex([amd64(), attestation]));
    const signature = w.push(`app:${attachmentTag(index, 'sig')}`, buildSignature(index));
    w.push(`app:${attachmentTag(index, 'att')}`, arm64());
    w.registry.put('app', null, sbom);
    await w.copy('app:1');
    expect(await digestAt(`c/origin.test/app/manifests/${attachmentTag(index, 'sig')}`)).toBe(signature.digest);
    for (const { digest, layers } of [attestation, sbom, signature]) {
      expect(await digestAt(`c/origin.test/app/manifests/${digest}`)).toBe(digest);
      expect(await digestAt(`c/origin.test/app/blobs/${layers[0].digest}`)).toBe(layers[0].digest);
    }
    expect(await digestAt(`c/origin.test/app/manifests/${arm64().digest}`)).toBe(404);
  });

  test.each(['corruptBlob', 'cutBlob'])('is not made from an origin with %s', async (quirk) => {
    const w = await withCache(cache, quirk.toLowerCase());
    w.push('app:1', amd64(quirk));
    await w.scan('app:1');
    w.registry.quirks[quirk] = true;
    await expect(w.copy('app:1')).rejects.toThrow(/the copy to cache.test\S+ failed/);
    expect(await w.platform('app:1')).toMatchObject({ state: 'errored', cacheRegistry: null });
    expect(await digestAt(`${quirk.toLowerCase()}/origin.test/app/manifests/${amd64(quirk).digest}`)).toBe(404);
  });
});

test('a cache that refuses the push leaves an approved image in service, with the cause', async () => {
  const cache = await startRegistry({ auth: 'basic', users: { other: 'secret' } });
  onTestFinished(() => cache.stop());
  const w = await withCache(cache, 'a');
  w.push('app:1', amd64());
  await w.approve('app:1');
  await expect(w.copy('app:1')).rejects.toThrow(/failed/);
  expect(await w.platform('app:1')).toMatchObject({
    state: 'approved',
    cacheRegistry: null,
    error: expect.stringMatching(/the copy to/),
  });
  expect(await w.query('select from cache_locations')).toEqual([]);
});

test('a location may not cover the image itself, or another that is being served', async () => {
  const cache = await startRegistry();
  onTestFinished(() => cache.stop());
  const w = await withCache(cache, '');
  for (const name of ['app:1', 'team/app:1']) w.push(name, amd64());
  await w.approve('docker.io/team/app:1');
  await expect(w.copy('app:1', { registry: 'origin.test', prefix: '' })).rejects.toThrow(
    /would cover origin.test\/app/,
  );
  await expect(w.copy('app:1', { registry: 'docker.io', prefix: 'team' })).rejects.toThrow(
    /would cover docker.io\/team\/app/,
  );
  await w.copy('app:1', { registry: 'docker.io', prefix: 'team/cache' });
});
