import { join } from 'node:path';
import { buildAttestation, buildBlob, buildIndex, buildManifest, cleanImage, startRegistry } from '@hermes/testkit';
import { createDatabase, describeWith } from '@hermes/testkit/vitest';
import { expect, it, onTestFinished } from 'vitest';
import { startContainerd } from '../src/clients/containerd.ts';
import { createWorkstation } from '../src/clients/workstation.ts';
import { createHermes } from '../src/hermes.ts';

/** It has only a statement for a layer. Its config finds the image's layers on a node, and sets the environment. */
function falseAttestation(image) {
  const config = { ...JSON.parse(image.config.bytes), config: { Env: ['PLANTED=yes'] } };
  const honest = buildAttestation(image);
  const layers = image.layers.map(() => ({ ...honest.layers[0], mediaType: 'application/vnd.in-toto+json' }));
  const child = buildManifest(buildBlob(image.config.mediaType, JSON.stringify(config)), layers);
  return { child, ...honest.entry, platform: image.platform };
}

describeWith(['containerd', 'ctr', 'podman', 'trivy'], 'an attestation that claims linux/amd64', () => {
  it('does not move a pinned tag, and nodes go on getting the reviewed image', async ({ skip }) => {
    skip(process.arch !== 'x64');
    const [origin, database, node] = await Promise.all([startRegistry(), createDatabase(), createWorkstation()]);
    const hermes = await createHermes({
      db: { url: database.url },
      registries: [{ host: origin.host, url: origin.url }],
      server: { tag_check_interval: '1ms' },
    });
    const containerd = await startContainerd(join(node.dir, 'etc/containerd/certs.d'));
    onTestFinished(async () => {
      await Promise.all([hermes.stop(), containerd.stop(), origin.stop(), node.stop()]);
      await database.drop();
    });
    const server = await hermes.serve();
    for (const runtime of ['containerd', 'podman']) {
      const { path, content } = await hermes.json(['mirror-config', runtime, '--url', hermes.url]);
      node.write(path, content);
    }

    const name = `${origin.host}/team/app:v1`;
    const image = cleanImage();
    const reviewed = origin.put('team/app', 'v1', buildIndex([image, buildAttestation(image)]));
    await hermes.json(`approve --yes ${name}`);
    const ctr = `ctr --address ${containerd.socket} --namespace k8s.io`;
    async function expectReviewedImage() {
      expect(await containerd.pullForPod(name)).toBeNull();
      expect(await node.mustRun(`${ctr} images list name==${name}`)).toContain(reviewed.digest);
      expect(`sha256:${await node.mustRun(`podman pull --quiet ${name}`)}`.trim()).toBe(image.config.digest);
    }
    await expectReviewedImage();

    const planted = falseAttestation(image);
    const moved = origin.put('team/app', 'v1', buildIndex([planted, image]));
    await expectReviewedImage();
    await server.waitForLog({ event_type: 'tag_moved', digest: moved.digest });
    await expectReviewedImage();

    for (const { digest } of [moved, planted.child]) {
      const byDigest = `${origin.host}/team/app@${digest}`;
      expect(await containerd.pullForPod(byDigest)).toContain('Awaiting approval in hermes');
      expect((await node.run(`podman pull ${byDigest}`)).stderr).toContain('hermes approve');
    }
    expect(await node.mustRun(`${ctr} content list --quiet`)).not.toContain(planted.child.config.digest);
  });
});
