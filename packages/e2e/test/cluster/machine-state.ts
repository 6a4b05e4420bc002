import { existsSync, readFileSync } from 'node:fs';
import { mustRun, run } from '@hermes/testkit';

const SYSCTLS = `vm/overcommit_memory vm/panic_on_oom kernel/panic kernel/panic_on_oops kernel/hostname
  kernel/keys/root_maxkeys kernel/keys/root_maxbytes net/ipv4/ip_forward net/ipv4/conf/all/route_localnet`;
const FOLDERS = `/var/lib/kubelet /var/lib/containerd /var/lib/buildkit /var/lib/cni /var/lib/postgresql /var/log/pods
  /var/log/containers /run/cni /run/netns /usr/libexec/kubernetes /etc/kubernetes`;

const linesWith = (text, pattern) => text.split('\n').filter((line) => pattern.test(line));

/** What a kubelet, kube-proxy and their runtime change on a machine that they are given. */
export async function machineState() {
  return {
    sysctls: SYSCTLS.split(/\s+/).map((name) => `${name} = ${readFileSync(`/proc/sys/${name}`, 'utf8')}`),
    folders: FOLDERS.split(/\s+/).filter(existsSync),
    mounts: linesWith(readFileSync('/proc/self/mounts', 'utf8'), /kubelet|k8s\.io|netns\/cni/),
    rules: linesWith(await mustRun('iptables-save'), /KUBE-[A-Z]+ -/),
    routes: linesWith(await mustRun('ip', ['route']), /^10\.9[01]\./),
    // Other tests' groups come and go while it looks, so it may complain.
    cgroups: (await run('find', ['/sys/fs/cgroup', '-type', 'd', '-name', 'kubepods', '-prune'])).stdout,
  };
}
