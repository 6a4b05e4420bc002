import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { connect, type IncomingHttpHeaders } from 'node:http2';
import { createConnection } from 'node:net';
import { join } from 'node:path';
import { requireTool, startProcess, tempDir } from '@hermes/testkit';
import { localEnvironment } from '../settings.ts';

export interface Containerd {
  socket: string;
  /** Pulls as the kubelet does, through the CRI. Gives the error that a pod's events would show, or null. */
  pullForPod(image: string, login?: { username: string; password: string }): Promise<string | null>;
  stop(): Promise<void>;
}

// containerd uses this folder whatever it is told.
const INIT = 'mount -n -t tmpfs tmpfs /run; exec "$@"';

export interface ContainerdOptions {
  /** 1 is Debian's, and the default. 2 needs `containerd2`. */
  version?: 1 | 2;
  /** Has the CRI of version 2 pull by itself, as version 1 does, and not through the transfer service. */
  localPull?: boolean;
}

function settingsOf(dir: string, hostsDir: string, { version = 1, localPull = false }: ContainerdOptions): string {
  const folders = `root = "${dir}/root"
    state = "${dir}/state"
    grpc.address = "${dir}/sock"`;
  if (version === 1) {
    return `version = 2
    ${folders}
    disabled_plugins = ["io.containerd.internal.v1.opt", "io.containerd.snapshotter.v1.aufs"]
    [plugins."io.containerd.grpc.v1.cri"]
    containerd.snapshotter = "native"
    cni.conf_dir = "${dir}/cni"
    registry.config_path = "${hostsDir}"`;
  }
  return `version = 3
    ${folders}
    imports = []
    disabled_plugins = ["io.containerd.internal.v1.opt"]
    [plugins."io.containerd.nri.v1.nri"]
    disable = true
    [plugins."io.containerd.cri.v1.runtime"]
    cni.conf_dir = "${dir}/cni"
    [plugins."io.containerd.cri.v1.images"]
    snapshotter = "native"
    use_local_image_pull = ${localPull}
    registry.config_path = "${hostsDir}"
    [[plugins."io.containerd.transfer.v1.local".unpack_config]]
    platform = "linux"
    snapshotter = "native"`;
}

/** A containerd of the test's own, which needs root. `hostsDir` stands for /etc/containerd/certs.d. */
export async function startContainerd(hostsDir: string, options: ContainerdOptions = {}): Promise<Containerd> {
  const dir = tempDir();
  const [socket, configFile] = [join(dir, 'sock'), join(dir, 'config.toml')];
  writeFileSync(configFile, settingsOf(dir, hostsDir, options));
  const program = requireTool(options.version === 2 ? 'containerd2' : 'containerd');
  const command = ['sh', '-ec', INIT, 'init', program, '--config', configFile];
  const daemon = startProcess('unshare', ['--mount', ...command], { env: localEnvironment(dir) });
  await daemon.waitForOutput('Start streaming server', { timeout: 90_000 });
  await daemon.waitForOutput('successfully booted');
  return {
    socket,
    pullForPod(image, login) {
      const auth = login ? [field(2, field(1, login.username), field(2, login.password))] : [];
      return call(socket, '/runtime.v1.ImageService/PullImage', Buffer.concat([field(1, field(1, image)), ...auth]));
    },
    stop: async () => void (await daemon.kill()),
  };
}

/** A protobuf field that holds text or a message, of under 16 KiB. */
function field(number: number, ...parts: (string | Buffer)[]): Buffer {
  const content = Buffer.concat(parts.map((part) => Buffer.from(part)));
  return Buffer.concat([Buffer.of((number << 3) | 2, (content.length & 127) | 128, content.length >> 7), content]);
}

/** One gRPC call, of which only the error matters. */
async function call(socket: string, path: string, message: Buffer): Promise<string | null> {
  const session = connect('http://localhost', { createConnection: () => createConnection(socket) });
  const stream = session.request({ ':method': 'POST', ':path': path, 'content-type': 'application/grpc' });
  const answer: IncomingHttpHeaders = {};
  for (const event of ['response', 'trailers']) stream.on(event, (headers) => Object.assign(answer, headers));
  const frame = Buffer.alloc(5);
  frame.writeUInt32BE(message.length, 1);
  await once(stream.end(Buffer.concat([frame, message])).resume(), 'close').finally(() => session.close());
  return answer['grpc-status'] === '0' ? null : decodeURIComponent(String(answer['grpc-message']));
}
