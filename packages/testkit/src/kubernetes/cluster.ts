import { mkdirSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import type { ProcessOptions, RunResult, StartedProcess } from '../system/process.ts';
import { tempDir } from '../system/temp-dir.ts';
import { waitFor } from '../system/wait-for.ts';
import { flagsOf, prepareControlPlane } from './control-plane.ts';
import { bootMachine, type Machine, NODE_ADDRESS } from './machine.ts';
import { POD_RANGE, pauseArchive, prepareNode } from './node.ts';

export const CLUSTER_TOOLS = [
  ...['etcd', 'kube-apiserver', 'kube-controller-manager', 'kube-scheduler', 'kube-proxy', 'kubelet', 'kubectl'],
  ...['containerd', 'ctr', 'runc', 'busybox', 'ip', 'iptables', 'openssl', 'root'],
];

export interface KubernetesCluster {
  /** The node's. */
  address: string;
  /** Stands for /etc/containerd/certs.d. */
  hostsDir: string;
  /** Starts a program on the node, where kubectl and helm are the administrator. */
  start(command: string, args: string[], options?: ProcessOptions): StartedProcess;
  run(command: string, args: string[], options?: ProcessOptions): Promise<RunResult>;
  /** Gives stdout, and throws with the output unless the program succeeds. */
  mustRun(command: string, args: string[], options?: ProcessOptions): Promise<string>;
  /** Reads from the API. It is cheap enough to poll, which kubectl is not. */
  get<Body = unknown>(path: string): Promise<Body>;
  /** Lets the node and its pods reach a port of the test's loopback, at the same port of `address`. */
  forward(port: number): Promise<void>;
  /** Cuts the power, and boots again with the same disk. `beforeNode` runs while only the control plane is up. */
  coldStart(beforeNode?: () => Promise<void>): Promise<void>;
  /** The end of each component's output. */
  logs(): string;
  stop(): Promise<void>;
}

// Only those that run workloads, since each costs CPU to start.
const CONTROLLERS = `deployment replicaset job garbagecollector endpointslice serviceaccount root-ca-cert-publisher \
  nodelifecycle`;
const PATIENCE = 240_000;

/** A real one-node Kubernetes, which needs root. It has no DNS, enforces no network policy, and reaches no network. */
export async function startCluster(): Promise<KubernetesCluster> {
  const dir = tempDir();
  const disk = join(dir, 'disk');
  mkdirSync(disk);
  const plane = await prepareControlPlane(NODE_ADDRESS);
  const { kubeconfig } = plane;
  const node = prepareNode(dir, kubeconfig);
  const socketPath = join(dir, 'api.sock');
  const noProxy = Object.keys(process.env).flatMap((name) => (/_proxy$/i.test(name) ? [[name, undefined]] : []));
  const env = { ...Object.fromEntries(noProxy), HOME: dir, KUBECONFIG: kubeconfig, CONTAINERD_NAMESPACE: 'k8s.io' };
  const daemons = new Map<string, StartedProcess>();
  const forwarded: number[] = [];
  let machine: Machine | undefined;

  function running(): Machine {
    if (!machine) throw new Error('The cluster is off');
    return machine;
  }

  const cluster: KubernetesCluster = {
    address: NODE_ADDRESS,
    hostsDir: join(dir, 'certs.d'),
    start: (command, args, options) => running().start(command, args, { ...options, env: { ...env, ...options?.env } }),
    run: (command, args, options) => cluster.start(command, args, { input: '', ...options }).exited,
    async mustRun(command, args, options) {
      const { code, stdout, stderr } = await cluster.run(command, args, options);
      if (code !== 0) throw new Error(`${command} ${args.join(' ')} exited with ${code}:\n${stdout}${stderr}`);
      return stdout;
    },
    get: <Body>(path: string) =>
      new Promise<Body>((resolve, reject) => {
        get({ socketPath, path }, (response) => {
          if (response.statusCode === 200) return resolve(json(response) as Promise<Body>);
          reject(new Error(`${path} answered ${response.resume().statusCode}`));
        }).on('error', reject);
      }),
    async forward(port) {
      await running().forward(port);
      forwarded.push(port);
    },
    async coldStart(beforeNode) {
      await cluster.stop();
      await boot(beforeNode);
    },
    logs: () => [...daemons].map(([name, { output }]) => `--- ${name}\n${output.slice(-3000)}`).join('\n'),
    async stop() {
      await machine?.powerOff();
      machine = undefined;
    },
  };

  const launch = (name: string, args: string[]): void => void daemons.set(name, cluster.start(name, args));

  async function until(what: string, condition: () => Promise<unknown>): Promise<void> {
    const ended = (): string | undefined => [...daemons].find(([, daemon]) => !daemon.running)?.[0];
    await waitFor(() => ended() ?? condition(), { timeout: PATIENCE, what });
    if (ended()) throw new Error(`${ended()} ended before there was ${what}`);
  }

  async function startControlPlane(): Promise<void> {
    launch('etcd', plane.etcdFlags);
    launch('kube-apiserver', [...plane.apiServerFlags, '--kubelet-preferred-address-types=InternalIP']);
    launch('kubectl', ['proxy', `--unix-socket=${socketPath}`]);
    await until('an API server', () => cluster.get('/api/v1/namespaces/default/services/kubernetes'));
    const alone = { kubeconfig, 'leader-elect': false, 'secure-port': 0 };
    const controllers = CONTROLLERS.split(/\s+/).join(',');
    launch('kube-controller-manager', flagsOf({ ...alone, controllers, 'root-ca-file': plane.certificates.caFile }));
    launch('kube-scheduler', flagsOf(alone));
  }

  async function startNode(): Promise<void> {
    launch('kubelet', node.kubelet);
    // With these zeros it leaves the kernel's settings alone.
    const modest = { 'conntrack-max-per-core': 0, 'oom-score-adj': 0 };
    launch('kube-proxy', flagsOf({ kubeconfig, 'cluster-cidr': POD_RANGE, ...modest }));
    type Nodes = { items: { spec: { taints?: unknown[] } }[] };
    await until('a ready node', async () =>
      (await cluster.get<Nodes>('/api/v1/nodes')).items.some(({ spec }) => !spec.taints?.length),
    );
  }

  async function boot(beforeNode?: () => Promise<void>): Promise<void> {
    daemons.clear();
    machine = await bootMachine(disk);
    try {
      for (const port of forwarded) await machine.forward(port);
      launch('containerd', node.containerd);
      await startControlPlane();
      await cluster.mustRun('ctr', ['--connect-timeout=90s', 'images', 'import', '-'], { input: pauseArchive() });
      await beforeNode?.();
      await startNode();
    } catch (cause) {
      const logs = cluster.logs();
      await cluster.stop();
      throw new Error(`The cluster did not start:\n${logs}`, { cause });
    }
  }

  await boot();
  return cluster;
}
