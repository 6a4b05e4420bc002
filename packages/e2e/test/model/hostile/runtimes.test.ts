import { join } from 'node:path';
import { startRegistry, type TestRegistry } from '@hermes/testkit';
import { describeWith } from '@hermes/testkit/vitest';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { type Containerd, startContainerd } from '../../../src/clients/containerd.ts';
import { createWorkstation, type Workstation } from '../../../src/clients/workstation.ts';
import { randomFrom } from '../world.ts';
import { contentFrom, describe, leavesOf } from './content.ts';
import { pull, RUNTIMES, readJson, resolve, sha256 } from './runtimes.ts';

const INDEXES = Number(process.env.HOSTILE_INDEXES ?? 10);
const HOST_MACHINE = { x64: 'amd64', arm64: 'arm64/v8' }[process.arch];

describeWith(['containerd', 'ctr', 'skopeo', 'crane'], 'the simulated runtimes', () => {
  let registry: TestRegistry;
  let node: Workstation;
  let containerd: Containerd;
  beforeAll(async () => {
    [registry, node] = await Promise.all([startRegistry(), createWorkstation()]);
    node.write(`certs.d/${registry.host}/hosts.toml`, `server = "${registry.url}"\n[host."${registry.url}"]\n`);
    containerd = await startContainerd(join(node.dir, 'certs.d'));
  });
  afterAll(() => Promise.all([containerd?.stop(), registry?.stop(), node?.stop()]));

  const source = {
    manifest: (reference) => registry.manifest('app', reference)?.bytes,
    blob: (digest) => registry.blob('app', digest)?.bytes,
  };

  /** The config's digest, which is also a runtime's id for the image. */
  const configOf = (index, digest) => leavesOf(index).find((leaf) => leaf.digest === digest)?.config.digest ?? null;

  const resolved = async (runtime, machine, index) => sha256(await resolve({ runtime, machine }, source, index.digest));

  it.for(Array.from({ length: INDEXES }, (_, seed) => seed))('agree with the real ones on index %i', async (seed) => {
    // No two indexes share a layer, so containerd is an empty node for each.
    const make = contentFrom(randomFrom(Math.imul(seed + 1, 0x9e3779b9)), `${seed} `);
    const index = registry.put('app', `v${seed}`, make.variation(make.variation(make.release())));
    const name = `${registry.host}/app:v${seed}`;
    const story = describe(index);

    const listImages = async () =>
      (await node.mustRun(`ctr --address ${containerd.socket} --namespace k8s.io images list --quiet`)).split('\n');
    const before = await listImages();
    const runtime = / v?1\.6\./.test(await node.mustRun('ctr --version')) ? 'old containerd' : 'containerd';
    const error = await containerd.pullForPod(name);
    const id = error ? null : (await listImages()).find((each) => /^sha256:/.test(each) && !before.includes(each));
    const runs = configOf(index, await pull({ runtime, machine: HOST_MACHINE }, source, index.digest));
    // containerd also pulls some things that cannot start, which the simulation counts as nothing.
    if (runs || !id) expect(id, `${error}\n${story}`).toBe(runs);
    else expect(id, story).toBe(configOf(index, await resolved(runtime, HOST_MACHINE, index)));

    for (const machine of ['amd64', 'arm64/v8', 'arm/v7']) {
      const [arch, variant] = machine.split('/');
      const flags = `--override-arch=${arch}${variant ? ` --override-variant=${variant}` : ''}`;
      registry.reset();
      await node.run(`skopeo ${flags} inspect --config --raw --tls-verify=false docker://${name}`);
      const asked = registry.requests.find(({ kind, reference }) => kind === 'manifest' && reference.includes(':'));
      const entries = readJson(index.bytes).manifests;
      const either = ['podman', 'old podman'].map((version) => RUNTIMES[version].choose(entries, machine)?.digest);
      expect(either, `skopeo on ${machine}: ${story}`).toContain(asked?.reference);

      const crane = await node.run(`crane manifest --platform linux/${arch === 'arm' ? machine : arch} ${name}`);
      const got = crane.code === 0 ? sha256(Buffer.from(crane.stdout)) : null;
      expect(got, `crane on ${machine}: ${story}`).toBe(await resolved('crane', machine, index));
    }
  });
});
