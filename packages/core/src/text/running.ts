/** A workload that runs an image. */
export interface RunningWorkload {
  readonly cluster: string;
  readonly namespace: string;
  readonly workloadKind: string;
  readonly workload: string;
  /** Those in which it has started, and those in which it has not yet. */
  readonly pods: number;
  readonly waiting: number;
}

/** As in `prod: shop/Deployment/web (3 pods, 1 waiting)`. */
export function formatWorkload({ cluster, namespace, workloadKind, workload, pods, waiting }: RunningWorkload): string {
  const counts = [pods > 0 && `${pods} ${pods === 1 ? 'pod' : 'pods'}`, waiting > 0 && `${waiting} waiting`];
  return `${cluster}: ${namespace}/${workloadKind}/${workload} (${counts.filter(Boolean).join(', ')})`;
}
