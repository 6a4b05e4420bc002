import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { descriptorOf } from '../images/content.ts';
import { buildImage } from '../images/image.ts';
import { tar } from '../images/tar.ts';
import { flagsOf } from './control-plane.ts';
import { NODE_ADDRESS } from './machine.ts';

export const PAUSE_IMAGE = 'localhost/pause-stand-in:test';
export const POD_RANGE = '10.91.0.0/24';

/** Writes the settings of a node's containerd and kubelet into `dir`, and gives their flags. */
export function prepareNode(dir: string, kubeconfig: string): { containerd: string[]; kubelet: string[] } {
  const write = (name: string, text: string): string => {
    writeFileSync(join(dir, name), text);
    return join(dir, name);
  };
  mkdirSync(join(dir, 'cni'));
  const ipam = { type: 'host-local', dataDir: '/run/cni', subnet: POD_RANGE, routes: [{ dst: '0.0.0.0/0' }] };
  write('cni/pods.conflist', JSON.stringify({ cniVersion: '0.4.0', name: 'pods', plugins: [{ type: 'ptp', ipam }] }));
  const containerd = `version = 2
    disabled_plugins = ["io.containerd.internal.v1.opt", "io.containerd.snapshotter.v1.aufs"]
    [plugins."io.containerd.grpc.v1.cri"]
    sandbox_image = "${PAUSE_IMAGE}"
    restrict_oom_score_adj = true
    disable_apparmor = true
    cni = { bin_dir = "/usr/lib/cni", conf_dir = "${dir}/cni" }
    registry.config_path = "${dir}/certs.d"`;
  const kubelet = {
    apiVersion: 'kubelet.config.k8s.io/v1beta1',
    kind: 'KubeletConfiguration',
    containerRuntimeEndpoint: 'unix:///run/containerd/containerd.sock',
    authentication: { anonymous: { enabled: true }, webhook: { enabled: false } },
    authorization: { mode: 'AlwaysAllow' },
    cgroupDriver: 'cgroupfs',
    failCgroupV1: false,
    failSwapOn: false,
    // Fails, rather than change a setting of the kernel.
    protectKernelDefaults: true,
    oomScoreAdj: 0,
    resolvConf: '',
    volumePluginDir: '/var/lib/kubelet/volume-plugins',
    // The disk is shared with whatever else the machine does.
    imageGCHighThresholdPercent: 100,
    evictionHard: { 'memory.available': '1Mi' },
    crashLoopBackOff: { maxContainerRestartPeriod: '3s' },
  };
  return {
    containerd: flagsOf({ config: write('containerd.toml', containerd) }),
    kubelet: flagsOf({
      config: write('kubelet.json', JSON.stringify(kubelet)),
      kubeconfig,
      'node-ip': NODE_ADDRESS,
      'housekeeping-interval': '1m',
    }),
  };
}

/** The image that holds a pod's namespaces, as an archive for `ctr images import`. */
export function pauseArchive(): Buffer {
  const image = buildImage({ runnable: true, config: { config: { Entrypoint: ['/bin/sleep', 'inf'] } } });
  const named = { ...descriptorOf(image), annotations: { 'io.containerd.image.name': PAUSE_IMAGE } };
  return tar({
    'oci-layout': '{"imageLayoutVersion":"1.0.0"}',
    'index.json': JSON.stringify({ schemaVersion: 2, manifests: [named] }),
    ...Object.fromEntries(
      [image, ...image.blobs].map((each) => [`blobs/${each.digest.replace(':', '/')}`, each.bytes]),
    ),
  });
}
