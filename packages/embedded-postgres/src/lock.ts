import { DatabaseSync } from 'node:sqlite';
import { waitFor } from './wait.ts';

// Node has no flock(), but SQLite's transactions take the kernel's file locks. Those end with their process, however it
// dies, so none is ever stale. The files stay empty.
const TAKE = {
  shared: 'BEGIN; SELECT count(*) FROM sqlite_schema',
  exclusive: 'PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE',
};
const SQLITE_BUSY = 5;

type Mode = keyof typeof TAKE;
type Unlock = () => void;

// A handle that was garbage-collected would drop its lock.
const held = new Set<DatabaseSync>();

export function tryLock(path: string, mode: Mode): Unlock | undefined {
  const file = new DatabaseSync(path);
  try {
    file.exec(TAKE[mode]);
  } catch (error) {
    file.close();
    if ((error as { errcode?: number }).errcode === SQLITE_BUSY) return undefined;
    throw error;
  }
  held.add(file);
  return () => {
    if (held.delete(file)) file.close();
  };
}

export function lock(path: string, mode: Mode): Promise<Unlock> {
  return waitFor(`another hermes process to let go of ${path}`, () => tryLock(path, mode));
}

export async function exclusively(path: string, work: () => Promise<void>): Promise<void> {
  const unlock = await lock(path, 'exclusive');
  try {
    await work();
  } finally {
    unlock();
  }
}
