import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { run, tempDir } from '@hermes/testkit';

/** Writes images into one OCI layout, named by their place in the list. */
function writeOciLayout(images) {
  const directory = tempDir();
  mkdirSync(join(directory, 'blobs/sha256'), { recursive: true });
  for (const { digest, bytes } of images.flatMap((image) => [image, ...image.blobs])) {
    writeFileSync(join(directory, 'blobs', digest.replace(':', '/')), bytes);
  }
  const manifests = images.map(({ mediaType, digest, bytes }, at) => ({
    mediaType,
    digest,
    size: bytes.length,
    annotations: { 'org.opencontainers.image.ref.name': `localhost/sequence:${at}` },
  }));
  writeFileSync(join(directory, 'index.json'), JSON.stringify({ schemaVersion: 2, manifests }));
  writeFileSync(join(directory, 'oci-layout'), '{"imageLayoutVersion":"1.0.0"}');
  return directory;
}

// Each defines `unpack NAME`, which prints the folder of the image's file system, or fails.
const podman = (driver) => `
  p="podman --root $PWD/root --runroot $PWD/run --tmpdir $PWD/tmp --storage-driver ${driver} --events-backend none --cgroup-manager cgroupfs"
  unpack() { id=$($p pull -q "oci:/run/layout:$1") && $p image mount "$id"; }`;

const containerd = (snapshotter) => `
  printf 'version = 2\\ndisabled_plugins = ["io.containerd.grpc.v1.cri", "io.containerd.internal.v1.opt"]\\n' > config.toml
  containerd -c config.toml --root $PWD/root --state $PWD/state -a $PWD/sock > log 2>&1 &
  c="ctr -a $PWD/sock"
  until [ -S sock ]; do kill -0 $! || exit 1; sleep 0.1; done
  tar -C "$LAYOUT" -c . | $c images import --no-unpack - >&2
  unpack() { m=$(mktemp -d -p "$PWD") && $c images mount --snapshotter ${snapshotter} "$1" "$m" >&2 && echo "$m"; }`;

export const RUNTIMES = {
  'podman on vfs': podman('vfs'),
  'podman on overlay': podman('overlay'),
  'containerd on native': containerd('native'),
  'containerd on overlayfs': containerd('overlayfs'),
};

/**
 * Has a real runtime unpack each image, and gives the contents of its files named package.json, through any links.
 * An image that the runtime refuses gives null. It has namespaces of its own, so its mounts and daemons end with it.
 */
export async function unpackWith(runtime, images) {
  const script = `
    mount -t tmpfs tmpfs /run && mount -t tmpfs tmpfs "$WORK" && cd "$WORK" || exit 1
    cp -r "$LAYOUT" /run/layout # podman names an image after its path, which must be in lower case.
    ${RUNTIMES[runtime]}
    for n in $(seq 0 ${images.length - 1}); do
      if root=$(unpack localhost/sequence:$n); then
        mkdir copy && cp -a "$root/." "$(command -v busybox)" copy
        chroot copy /busybox find / -name package.json -exec /busybox cat {} ';'
        rm -r copy
      else printf refused; fi
      echo
    done`;
  const env = { LAYOUT: writeOciLayout(images), WORK: tempDir() };
  const namespaces = ['--mount', '--net', '--pid', '--fork', '--kill-child', '--mount-proc'];
  const { stdout, stderr } = await run('unshare', [...namespaces, 'sh', '-c', script], { env, timeout: 3_600_000 });
  const lines = stdout.split('\n').slice(0, -1);
  if (lines.length !== images.length || lines.every((line) => line === 'refused')) {
    throw new Error(`${runtime} did not unpack the images: ${stderr.slice(-2000)}`);
  }
  return lines.map((line) => (line === 'refused' ? null : line));
}
