import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { requireTool, startProcess, tempDir } from '@hermes/testkit';
import { localEnvironment } from '../settings.ts';

export interface Buildkit {
  /** For `buildctl --addr`. */
  address: string;
  stop(): Promise<void>;
}

// buildkitd uses this folder whatever it is told.
const INIT = 'mount -n -t tmpfs tmpfs /run; exec "$@"';

/** A buildkitd of the test's own, which needs root. `settings` is the text of buildkitd.toml. */
export async function startBuildkit(settings: string): Promise<Buildkit> {
  const dir = tempDir();
  const [address, configFile] = [`unix://${dir}/sock`, join(dir, 'buildkitd.toml')];
  writeFileSync(configFile, settings);
  const flags = [
    ...['--config', configFile, '--root', join(dir, 'root'), '--addr', address],
    ...['--containerd-worker=false', '--oci-worker-snapshotter=native', '--oci-worker-net=host'],
  ];
  const command = ['sh', '-ec', INIT, 'init', requireTool('buildkitd'), ...flags];
  const daemon = startProcess('unshare', ['--mount', ...command], { env: localEnvironment(dir) });
  await daemon.waitForOutput('running server on', { timeout: 90_000 });
  return { address, stop: async () => void (await daemon.kill()) };
}
