import { randomUUID } from 'node:crypto';
import { chmod, readFile, realpath, rename, rm, stat, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { getSystemErrorMessage } from 'node:util';
import { HermesError, messageOf, UsageError } from '@hermes/core';

/** `--template` as trivy reads it: the text itself, or `@FILE`. */
export async function readTemplate(given: string): Promise<string> {
  if (!given.startsWith('@')) return given;
  return readFile(given.slice(1), 'utf8').catch((error: unknown) => {
    throw new UsageError(`cannot read the template ${given.slice(1)}: ${causeOf(error)}`);
  });
}

/** Replaces a file in one step, so that a failure leaves what was there. It follows a link, and keeps the mode. */
export async function writeWhole(path: string, bytes: Buffer): Promise<void> {
  const existing = await stat(path).catch(() => null);
  const target = await realpath(path).catch(() => path);
  const partial = join(dirname(target), `.hermes-${randomUUID()}`);
  try {
    // A pipe or a device, such as /dev/stdout, must not be replaced by a file.
    if (existing !== null && !existing.isFile()) return await writeFile(path, bytes);
    await writeFile(partial, bytes, { flag: 'wx', flush: true, mode: existing?.mode });
    if (existing !== null) await chmod(partial, existing.mode);
    await rename(partial, target);
  } catch (error) {
    await rm(partial, { force: true }).catch(() => {});
    throw new HermesError(`cannot write ${path}: ${causeOf(error)}`);
  }
}

export function causeOf(error: unknown): string {
  const { errno } = Object(error);
  return errno < 0 ? getSystemErrorMessage(errno) : messageOf(error);
}
