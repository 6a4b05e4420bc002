import { awaitsScan, type Digest, type RunningWorkload } from '@hermes/core';
import type { Cluster } from '@hermes/db';
import type { RunningImage } from './load.ts';

/** The workloads that these containers belong to, in their order. */
export function workloadsOf(running: readonly RunningImage[]): RunningWorkload[] {
  const groups = Map.groupBy(running, (each) =>
    JSON.stringify([each.cluster, each.namespace, each.workloadKind, each.workload]),
  );
  return [...groups.values()].map((containers) => {
    const [{ cluster, namespace, workloadKind, workload }] = containers as [RunningImage];
    const pods = countPods(containers.filter(({ started }) => started));
    return { cluster, namespace, workloadKind, workload, pods, waiting: countPods(containers) - pods };
  });
}

/** A pod may have the image in several containers, and counts once. */
function countPods(containers: readonly RunningImage[]): number {
  const byName = Map.groupBy(containers, ({ container }) => container);
  return Math.max(0, ...[...byName.values()].map((same) => same.reduce((sum, { pods }) => sum + pods, 0)));
}

/** Sentences that say which clusters an answer cannot be trusted for. */
export function cautionsOnClusters(clusters: readonly Cluster[]): string[] {
  return clusters
    .filter(({ stale }) => stale)
    .map(({ name, syncedAt, error }) => {
      const seen =
        syncedAt === null
          ? 'has not been seen yet'
          : `was last seen at ${syncedAt.toISOString().slice(0, 16).replace('T', ' ')} UTC`;
      return `The cluster ${name} ${seen}, so what runs there is not certain${error === null ? '' : `: ${error}`}.`;
    });
}

/** Gives the workloads that run a platform's manifest. */
export function workloadsByManifest(running: readonly RunningImage[]): (digest: Digest) => RunningWorkload[] {
  const pairs = running.flatMap((each) => each.manifests.map((digest) => ({ digest, each })));
  const byDigest = Map.groupBy(pairs, ({ digest }) => digest);
  return (digest) => workloadsOf((byDigest.get(digest) ?? []).map(({ each }) => each));
}

/** For a search of the reports: what it cannot say of the clusters. */
export function cautionsOnSearch(clusters: readonly Cluster[], running: readonly RunningImage[]): string[] {
  const unscanned = running.filter(({ started, state }) => started && (state === null || awaitsScan(state)));
  const count = new Set(unscanned.map(({ digest, image }) => digest ?? image)).size;
  const which = count === 1 ? '1 running image has' : `${count} running images have`;
  return [
    ...cautionsOnClusters(clusters),
    ...(count > 0 ? [`${which} not been scanned, and cannot be searched. See: hermes running`] : []),
  ];
}
