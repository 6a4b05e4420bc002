import { formatWorkload, printableLine, type RunningWorkload } from '@hermes/core';

const MAX_WORKLOADS_SHOWN = 20;

/** The workloads that run an image, under a title. Nothing if there are none. */
export function workloadLines(title: string, workloads: readonly RunningWorkload[]): string[] {
  if (workloads.length === 0) return [];
  const shown = workloads.slice(0, MAX_WORKLOADS_SHOWN).map((each) => `  ${printableLine(formatWorkload(each))}`);
  const more = workloads.length - shown.length;
  return [title, ...shown, ...(more > 0 ? [`  and ${more} more, which --json lists`] : [])];
}

export function workloadsJson(workloads: readonly RunningWorkload[]): object[] {
  return workloads.map(({ cluster, namespace, workloadKind, workload, pods, waiting }) => ({
    cluster,
    namespace,
    workload_kind: workloadKind,
    workload,
    pods,
    waiting,
  }));
}
