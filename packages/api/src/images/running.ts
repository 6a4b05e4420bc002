import type { Digest } from '@hermes/core';
import { type Cluster, loadClusters } from '@hermes/db';
import { loadRunning, type RunningImage } from '@hermes/review';
import { maySee } from '../caller.ts';
import type { Context } from '../context.ts';

/** What the clusters run, under the names that the caller may see. With `digests`, only what runs one of those. */
export async function visibleRunning(
  { db, config, caller }: Context,
  digests: readonly Digest[] | null = null,
): Promise<RunningImage[]> {
  const all = await loadRunning(db, config, digests);
  return caller.patterns === null ? all : all.filter(({ name }) => name !== null && maySee(caller, name));
}

/** A watcher's error may name hosts and files, so a caller with patterns is not told it. */
export async function visibleClusters({ db, caller }: Context): Promise<Cluster[]> {
  const clusters = await loadClusters(db);
  return caller.patterns === null ? clusters : clusters.map((cluster) => ({ ...cluster, error: null }));
}
