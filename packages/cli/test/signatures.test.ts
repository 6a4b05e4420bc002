import { generateKeyPairSync, sign } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { attachmentTag, buildBlob, buildIndex, buildManifest, cleanImage, tempDir } from '@hermes/testkit';
import { describeWith } from '@hermes/testkit/vitest';
import { expect, test } from 'vitest';
import { createWorldThrough } from './both-ways.ts';

function signatureOf({ digest }, privateKey) {
  const critical = { image: { 'docker-manifest-digest': digest }, type: 'cosign container image signature' };
  const layer = buildBlob('application/vnd.dev.cosign.simplesigning.v1+json', JSON.stringify({ critical }));
  const annotations = {
    'dev.cosignproject.cosign/signature': sign('sha256', layer.bytes, privateKey).toString('base64'),
  };
  const config = buildBlob('application/vnd.oci.image.config.v1+json', '{}');
  return buildManifest(config, [layer], { layerFields: [{ annotations }] });
}

describeWith(['trivy', 'sample-db'], 'signatures', () => {
  test("an index's signer is told through the API, in the briefing, the JSON and policy test", async (context) => {
    const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
    const key_file = join(tempDir(), 'release.pub');
    writeFileSync(key_file, publicKey.export({ type: 'spki', format: 'pem' }));
    const world = await createWorldThrough('api', {
      signers: [{ name: 'release', key_file }],
      policy: [{ name: 'ours', match: 'corp/*', when: { signed_by: 'release' }, action: 'review' }],
    });
    context.onTestFinished(() => world.stop());
    const index = world.registry.put('app', '1', buildIndex([cleanImage(), cleanImage({ platform: 'linux/arm64' })]));
    world.registry.put('app', attachmentTag(index, 'sig'), signatureOf(index, privateKey));

    const signatures = { status: 'signed', signed_by: [{ signer: 'release', signed_digest: index.digest }] };
    expect((await world.json('scan corp/app:1')).platforms).toMatchObject([{ signatures }, { signatures }]);
    const [view, explained] = await Promise.all([
      world.hermes('view --brief corp/app:1'),
      world.hermes('policy test corp/app:1'),
    ]);
    expect(view.stdout).toMatch(/Signature: +signed by release \(key\)/);
    expect(explained.stdout).toMatch(/ours: decides\n.*\n +signed_by: signed by release/);
  });
});
