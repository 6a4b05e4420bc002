import { loadAdvance, loadVersion } from '@hermes/db';
import { buildImage, buildIndex, buildReferrer, MEDIA_TYPES } from '@hermes/testkit';
import { expect, test } from 'vitest';
import { amd64, arm64, startReview } from './setup.ts';

const [amd, arm] = [amd64(), arm64()];
const arm32 = buildImage({ platform: 'linux/arm/v7' });
const sbom = buildReferrer(amd);
const nested = { child: buildIndex([amd]), platform: amd.platform };
const labelled = (more) => ({ child: amd, platform: { ...amd.platform, ...more } });

test.each([
  ['drops', 'a nested index, which podman does not follow', [amd, arm], [nested, arm]],
  ['drops', 'no platform, beside an entry with one', [amd, arm], [{ child: amd, platform: undefined }, arm]],
  ['drops', 'a false size', [amd, arm], [{ child: amd, size: 1 }, arm]],
  ['drops', 'a false type', [amd, arm], [{ child: amd, mediaType: MEDIA_TYPES.oci.index }, arm]],
  ['drops', 'an empty platform', [amd, arm], [{ child: amd, platform: {} }, arm]],
  ['drops', 'a variant that podman does not ask for', [amd], [labelled({ variant: 'v1' })]],
  ['drops', 'a feature that nodes lack', [amd], [labelled({ 'os.features': ['erofs'] })]],
  ['drops', 'an artifact first, which go-containerregistry takes', [amd], [sbom, amd]],
  ['drops', 'a new arm64 build, where arm64 nodes ran the 32-bit one', [arm32], [arm32, arm64(2)]],
  ['ready', 'an artifact last', [amd], [amd, sbom]],
  [
    'ready',
    'another order, and the usual variant',
    [amd, arm],
    [{ child: arm, platform: { ...arm.platform, variant: 'v8' } }, amd],
  ],
  ['ready', 'a nested index, as the pin has', [nested], [nested, arm64(2)]],
])('the verdict is %s for a candidate of approved images with %s', async (kind, _, before, after) => {
  const w = await startReview();
  const pin = w.push('app:1', buildIndex(before));
  await w.approve('app:1');
  const candidate = w.push('app:1', buildIndex(after));
  await w.observe('app:1');
  const [from, to] = await Promise.all([pin, candidate].map(({ digest }) => loadVersion(w.db, digest)));
  expect((await loadAdvance(w.db, from, to)).kind).toBe(kind);
  expect(await w.served('app:1')).toBe((kind === 'ready' ? candidate : pin).digest);
});
