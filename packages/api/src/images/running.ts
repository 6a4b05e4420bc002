import { type Digest, formatWorkload, type RunningWorkload } from '@hermes/core';
import { type Cluster, loadClusters } from '@hermes/db';
import {
  cautionsOnSearch,
  loadRunning,
  loadRunningTotals,
  type RunningImage,
  workloadsByManifest,
  workloadsOf,
} from '@hermes/review';
import { type Caller, maySee } from '../caller.ts';
import type { Context } from '../context.ts';
import type { Page } from '../paging.ts';

/** What the clusters run, under the names that the caller may see. With `digests`, only what runs one of those. */
export async function visibleRunning(
  { db, config, caller }: Context,
  digests: readonly Digest[] | null = null,
): Promise<RunningImage[]> {
  return visibleAmong(caller, await loadRunning(db, config, digests));
}

export function visibleAmong(caller: Caller, all: RunningImage[]): RunningImage[] {
  return caller.patterns === null ? all : all.filter(({ name }) => name !== null && maySee(caller, name));
}

/** A watcher's error may name hosts and files, so a caller with patterns is not told it. */
export async function visibleClusters({ db, caller }: Context): Promise<Cluster[]> {
  const clusters = await loadClusters(db);
  return caller.patterns === null ? clusters : clusters.map((cluster) => ({ ...cluster, error: null }));
}

/** One sentence for a briefing, whose answer may be REJECT. Null if nothing runs these platforms. */
export async function runningCaution(
  context: Context,
  platforms: readonly { digest: Digest }[],
): Promise<string | null> {
  const [first, ...others] = workloadsOf(
    await visibleRunning(
      context,
      platforms.map(({ digest }) => digest),
    ),
  );
  const more = others.length > 0 ? `, and ${others.length} more, which hermes running lists` : '';
  return first === undefined ? null : `It is in use: ${formatWorkload(first)}${more}.`;
}

type Found<Item> = Page<Item> & { readonly cautions: readonly string[] };

/** Adds to a search's results where each of them runs. */
export async function withRunning<Item extends { digest: Digest }>(
  context: Context,
  found: Found<Item>,
): Promise<Found<Item & { running: RunningWorkload[] }>> {
  const [clusters, running, totals] = await Promise.all([
    visibleClusters(context),
    visibleRunning(
      context,
      found.items.map(({ digest }) => digest),
    ),
    loadRunningTotals(context.db, context.config),
  ]);
  const workloads = workloadsByManifest(running);
  return {
    ...found,
    items: found.items.map((item) => ({ ...item, running: workloads(item.digest) })),
    cautions: [...found.cautions, ...cautionsOnSearch(clusters, visibleAmong(context.caller, totals))],
  };
}
