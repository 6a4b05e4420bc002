import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect, type Server } from 'node:net';
import { pipeline } from 'node:stream';
import { type ProcessOptions, type StartedProcess, startProcess } from '../system/process.ts';
import { requireTool } from '../system/tool.ts';
import { createCgroups } from './cgroups.ts';

/** Namespaces that stand in for a node's machine. Nothing in them reaches a network, or changes the real machine. */
export interface Machine {
  start(command: string, args: string[], options?: ProcessOptions): StartedProcess;
  /** Lets what runs inside reach a port of the test's loopback, at the same port of `NODE_ADDRESS`. */
  forward(port: number): Promise<void>;
  /** Ends every process at once. Only `/var/lib` is kept. */
  powerOff(): Promise<void>;
}

export const NODE_ADDRESS = '10.90.0.1';
export const NODE_NAME = 'node';

// The kubelet insists on these, which no namespace confines. It is shown files that say so.
const SYSCTLS = `vm/overcommit_memory=1 vm/panic_on_oom=0 kernel/panic=10 kernel/panic_on_oops=1 \
  kernel/keys/root_maxkeys=1000000 kernel/keys/root_maxbytes=25000000`;

const INIT = `
  disk=$1; shift
  mount -n -t tmpfs tmpfs /run
  mount -t tmpfs tmpfs /var/log
  mount --bind "$disk" /var/lib

  mount --bind /proc/sys/net /proc/sys/net
  mount --rbind /proc/sys /proc/sys
  mount -o remount,bind,ro /proc/sys
  for setting in ${SYSCTLS}; do
    file=$(mktemp -p /run)
    echo "\${setting#*=}" >"$file"
    mount --bind "$file" "/proc/sys/\${setting%=*}"
  done

  umount --lazy /sys
  mount -t sysfs sysfs /sys
  mount -o remount,bind,ro /sys
  if [ $# = 0 ]; then
    mount -t cgroup2 cgroup2 /sys/fs/cgroup
    mkdir /sys/fs/cgroup/init
    for pid in $(cat /sys/fs/cgroup/cgroup.procs); do echo $pid >/sys/fs/cgroup/init/cgroup.procs || true; done
  else
    mount -t tmpfs tmpfs /sys/fs/cgroup
    for kind; do mkdir /sys/fs/cgroup/$kind; mount -t cgroup -o $kind cgroup /sys/fs/cgroup/$kind; done
  fi
  mount --make-rshared /

  hostname ${NODE_NAME}
  ip link set lo up
  ip link add node type bridge
  ip address add ${NODE_ADDRESS}/24 dev node
  ip link set node up
  ip route add default dev node
  echo 1 >/proc/sys/net/ipv4/ip_forward
  echo ready
  sleep infinity & wait`;

// Its first argument lists control groups to join.
const JOIN = 'for group in $1; do echo $$ >"$group/cgroup.procs"; done; shift; exec "$@"';
const NAMESPACES = ['--net', '--mount', '--uts', '--ipc', '--cgroup'];

/** `disk` is a folder for its `/var/lib`. */
export async function bootMachine(disk: string): Promise<Machine> {
  const cgroups = createCgroups();
  const inGroups = (folders: string[], words: string[], options?: ProcessOptions): StartedProcess =>
    startProcess('sh', ['-ec', JOIN, 'join', folders.join(' '), ...words], {
      ...options,
      env: { PATH: `${process.env.PATH}:/usr/sbin:/sbin`, ...options?.env },
    });
  // Under version 2 the node's own processes cannot stay in its root group, so the test's commands join the first.
  const leaves = cgroups.hierarchies.length > 0 ? cgroups.folders : cgroups.folders.map((folder) => `${folder}/init`);
  const unshare = ['unshare', ...NAMESPACES, '--pid', '--mount-proc', '--kill-child'];
  const init = inGroups(cgroups.folders, [...unshare, 'sh', '-ec', INIT, 'init', disk, ...cgroups.hierarchies]);
  const servers: Server[] = [];

  async function powerOff(): Promise<void> {
    for (const server of servers) server.close();
    await init.kill();
    await cgroups.remove();
  }

  await init.waitForOutput(/^ready$/m, { timeout: 90_000 }).catch(async (error: unknown) => {
    await powerOff();
    throw error;
  });
  const target = `--target=${readFileSync(`/proc/${init.pid}/task/${init.pid}/children`, 'utf8').trim()}`;
  return {
    start(command, args, options) {
      const program = command.includes('/') ? command : requireTool(command);
      return inGroups(leaves, ['nsenter', target, ...NAMESPACES, '--pid', program, ...args], options);
    },
    async forward(port) {
      // A socket stays in the namespace where it was made, whichever process holds it.
      const script = `const server = net.createServer().listen(${port}, '${NODE_ADDRESS}', () => process.send('', server, () => process.exit()))`;
      const child = spawn('nsenter', [target, '--net', process.execPath, '--eval', script], {
        stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
      });
      const [, server] = (await once(child, 'message', { signal: AbortSignal.timeout(90_000) })) as [string, Server];
      servers.push(server.on('connection', (inner) => pipeline(inner, connect(port, '127.0.0.1'), inner, () => {})));
    },
    powerOff,
  };
}
