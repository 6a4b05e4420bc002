import type { Types } from '../wire/types.ts';

/** A workload that runs an image. */
export const runningWorkload = (t: Types) =>
  t.Object({
    cluster: t.String(),
    namespace: t.String(),
    workloadKind: t.String(),
    workload: t.String(),
    pods: t.Integer({ description: 'Those in which it has started.' }),
    waiting: t.Integer({ description: 'Those in which it has not yet.' }),
  });
