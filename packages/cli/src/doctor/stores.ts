import { readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { ok, type Result, warning } from '@hermes/api/diagnosis/result';
import type { Config } from '@hermes/config';
import { formatSize, messageOf } from '@hermes/core';
import { type Db, loadScanStoreSizes } from '@hermes/db';

/** The size of each cache. The folders are this machine's: other gateways and workers have their own. */
export async function checkStores(db: Db, { scanner, server, trivy }: Config): Promise<Result[]> {
  const { cache, inventoryBytes } = await loadScanStoreSizes(db);
  const used = `${usage(cache.bytes, scanner.cache_size, 'scanner.cache_size')}, in ${cache.rows} record(s)`;
  const { dir, max_size } = server.blob_cache;
  return [
    ok('scan cache', `${used}; the reports' inventories take ${formatSize(inventoryBytes)}`),
    await checkFolder('layer cache', dir, (bytes) => usage(bytes, max_size, 'server.blob_cache.max_size')),
    await checkFolder("trivy's cache", trivy.cache_dir, formatSize),
  ];
}

function usage(bytes: number, limit: number, key: string): string {
  return limit === 0 ? `off (${key}), and holds ${formatSize(bytes)}` : `${formatSize(bytes)} of ${formatSize(limit)}`;
}

async function checkFolder(check: string, folder: string, describe: (bytes: number) => string): Promise<Result> {
  try {
    return ok(check, `${describe(await sizeOf(folder))} in ${folder}`);
  } catch (error) {
    const fix = 'To see its size, run this as the user who runs hermes.';
    return warning(check, `cannot be measured: ${messageOf(error)}`, fix);
  }
}

/** What is not there, or goes while it is counted, takes no room. */
async function sizeOf(path: string): Promise<number> {
  try {
    const stats = await stat(path);
    if (!stats.isDirectory()) return stats.size;
    let total = 0;
    for (const entry of await readdir(path, { withFileTypes: true })) {
      if (!entry.isSymbolicLink()) total += await sizeOf(join(path, entry.name));
    }
    return total;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return 0;
    throw error;
  }
}
