import { writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { mustRun, requireTool, startDockerEngine, tempDir } from '@hermes/testkit';
import { importStandIns, STAND_INS } from './stand-ins.ts';

const BUILDS = {
  hermes: ['Containerfile'],
  'hermes-gateway': ['infra/images/gateway.Containerfile'],
  'hermes-console': ['infra/images/console.Containerfile'],
  'hermes-admission': ['infra/images/admission.Containerfile'],
  'hermes-scanner-trivy': ['infra/images/scanner.Containerfile', '--target', 'with-trivy'],
  'hermes-scanner': ['infra/images/scanner.Containerfile'],
};

/**
 * Builds every image from its real file, on an engine that can install packages. Then gives an engine that has those
 * images in a network namespace of its own, where it may make bridges and nothing can leave.
 */
export async function startEngineWithImages(checkout) {
  const daemon = { 'data-root': join(tempDir(), 'data') };
  const builder = await startDockerEngine({ daemon });
  try {
    await importStandIns(builder);
    const bases = [`--build-arg=BASE=${STAND_INS.BASE_IMAGE}`, `--build-arg=TRIVY=${STAND_INS.TRIVY_IMAGE}`];
    const build = ([name, [file, ...more]]) =>
      mustRun('docker', ['build', '--network=host', ...bases, '-f', file, ...more, '-t', `localhost/${name}`, '.'], {
        cwd: checkout,
        env: { ...builder.env, DOCKER_BUILDKIT: '0' },
      });
    // The first one fills the cache with the stage that they share.
    const [first, ...others] = Object.entries(BUILDS);
    await build(first);
    await Promise.all(others.map(build));
  } finally {
    await builder.stop();
  }
  return startIsolatedEngine(daemon);
}

/** `startDockerEngine` runs the first dockerd on PATH, which here is a wrapper. */
async function startIsolatedEngine(daemon) {
  const folder = tempDir();
  const inside = `${requireTool('ip')} link set lo up && exec ${requireTool('dockerd')} "$@"`;
  writeFileSync(join(folder, 'dockerd'), `#!/bin/sh\nexec unshare --net sh -c '${inside}' sh "$@"\n`, { mode: 0o755 });
  const { PATH } = process.env;
  process.env.PATH = [folder, PATH].join(delimiter);
  try {
    return await startDockerEngine({ daemon });
  } finally {
    process.env.PATH = PATH;
  }
}
