// hermes's images, built from their real files on the cluster's node. The stage that installs packages and bundles needs
// a network, so this checkout's bundles take its place. images.test.ts covers that stage.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type KubernetesCluster, mustRun, requireTool, tempDir } from '@hermes/testkit';
import { installedPackage } from '../../../embedded-postgres/src/binaries.ts';
import { CERTIFICATES, POSTGRES_ENTRY, rootFolder } from '../images/stand-ins.ts';
import { ROOT } from '../package/checkout.ts';

export const SERVICES = ['gateway', 'scanner', 'console', 'admission'];
export const imageOf = (name) => `localhost/${name}:test`;

const POSTGRES_FILE = 'FROM base\nCOPY . /\nENTRYPOINT ["/entry"]\n';

/** Folders that stand for the bases and for the stage `build`, and Postgres's context. */
export async function prepareContexts() {
  const binaries = join(installedPackage(), 'native');
  const base = await rootFolder({
    programs: [process.execPath, join(binaries, 'bin/postgres')],
    copies: { 'usr/local/bin/node': process.execPath },
  });
  const trivy = await rootFolder({
    copies: { 'usr/local/bin/trivy': requireTool('trivy'), [CERTIFICATES]: CERTIFICATES },
  });
  const [build, postgres] = [tempDir(), tempDir()];
  for (const name of ['cli', ...SERVICES])
    await mustRun(process.execPath, [join(ROOT, 'infra/bundle/bundle.ts'), name, join(build, 'out', name)]);
  await mustRun('cp', ['-RH', binaries, join(postgres, 'pg')]);
  await mustRun('chmod', ['-R', 'a+rX', build, postgres]);
  writeFileSync(join(postgres, 'entry'), POSTGRES_ENTRY, { mode: 0o755 });
  writeFileSync(join(postgres, 'Dockerfile'), POSTGRES_FILE);
  return { base, trivy, build, postgres };
}

/** Builds the images, and preloads them as docs/kubernetes.md says. */
export async function preloadImages(cluster: KubernetesCluster, { postgres, ...stages }) {
  const layout = tempDir();
  const buildkit = cluster.start('buildkitd', ['--containerd-worker=false', '--oci-worker-net=host']);
  await buildkit.waitForOutput('running server on', { timeout: 120_000 });
  const replaced = Object.entries(stages).flatMap(([name, folder]) => [
    `--local=${name}=${folder}`,
    `--opt=context:${name}=local:${name}`,
  ]);
  const build = (name, folder, options) =>
    cluster.mustRun('buildctl', [
      ...['build', '--frontend=dockerfile.v0', `--local=context=${folder}`, `--local=dockerfile=${folder}`],
      ...replaced,
      ...['build-arg:BASE=base', 'build-arg:TRIVY=trivy', ...options].map((option) => `--opt=${option}`),
      `--output=type=oci,name=${imageOf(name)},dest=${layout},tar=false,compression=uncompressed`,
    ]);
  await build('postgres', postgres, []);
  for (const name of SERVICES) {
    const target = name === 'scanner' ? ['target=with-trivy'] : [];
    await build(name, join(ROOT, 'infra/images'), [`filename=${name}.Containerfile`, ...target]);
  }
  await buildkit.kill();
  await cluster.mustRun('sh', ['-ec', 'tar --create --directory "$1" . | ctr images import -', 'import', layout]);
}
