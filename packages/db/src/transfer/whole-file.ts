import { type FileHandle, open, readdir, rename, rm } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';

/** Writes a file that only its owner can read. It gets its name once it is whole and on disk. */
export async function writeWholeFile(path: string, write: (file: FileHandle) => Promise<void>): Promise<void> {
  const [folder, prefix] = [dirname(path), `.${basename(path)}.partial-`];
  // What a killed process left.
  for (const name of await readdir(folder)) {
    if (name.startsWith(prefix) && !isAnotherProcess(Number(name.slice(prefix.length)))) {
      await rm(join(folder, name), { force: true });
    }
  }
  const draft = join(folder, prefix + process.pid);
  await using file = await open(draft, 'wx', 0o600);
  try {
    await write(file);
    await file.sync();
    await rename(draft, path);
  } catch (error) {
    await rm(draft, { force: true });
    throw error;
  }
  await using listing = await open(folder);
  // Some network file systems cannot sync a folder.
  await listing.sync().catch(() => {});
}

function isAnotherProcess(pid: number): boolean {
  try {
    return pid !== process.pid && process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== 'ESRCH';
  }
}
