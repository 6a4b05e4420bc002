import { randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { mustRun } from '../system/process.ts';
import { afterThisProcess } from '../system/reaper.ts';

/** A new control group in each hierarchy. What a kubelet makes below it goes away with it. */
export interface Cgroups {
  /** The controllers of each hierarchy of version 1. Empty under version 2. */
  hierarchies: string[];
  folders: string[];
  remove(): Promise<void>;
}

const ROOT = '/sys/fs/cgroup';
// A group stays busy for a moment after its last process was killed.
const REMOVE = `for group; do
  tries=0
  while [ -d "$group" ] && [ $((tries += 1)) -lt 150 ]; do find "$group" -depth -type d -delete 2>/dev/null || sleep 0.2; done
done`;

export function createCgroups(): Cgroups {
  const name = `hermes-test-${randomUUID()}`;
  const isVersion2 = existsSync(join(ROOT, 'cgroup.controllers'));
  const own = isVersion2 ? [] : [...readFileSync('/proc/self/cgroup', 'utf8').matchAll(/^\d+:([\w,]+):(.*)$/gm)];
  // Under version 2, a group that holds processes, as ours does, cannot hand its controllers down.
  const folders = isVersion2 ? [join(ROOT, name)] : own.map(([, kind = '', path = '']) => join(ROOT, kind, path, name));
  const callOffReaper = afterThisProcess(REMOVE, folders);
  for (const folder of folders) {
    mkdirSync(folder);
    const set = (file: string, value: (inherited: string) => string): void => {
      if (existsSync(join(folder, file)))
        writeFileSync(join(folder, file), value(readFileSync(join(dirname(folder), file), 'utf8')));
    };
    if (!isVersion2) for (const file of ['cpuset.cpus', 'cpuset.mems']) set(file, (inherited) => inherited);
    // On a busy machine, its twenty processes would together get the time of one.
    set('cpu.shares', () => '4096');
  }
  return {
    hierarchies: own.map(([, kind = '']) => kind),
    folders,
    async remove() {
      await mustRun('sh', ['-c', REMOVE, 'remove', ...folders]);
      callOffReaper();
    },
  };
}
