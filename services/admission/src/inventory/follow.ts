import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from '@hermes/config';
import { type JsonObject, objectOf, type PodNaming, textOf } from '@hermes/core';
import type { PodContainer } from '@hermes/db';
import { containersOf } from './containers.ts';
import { type Kubernetes, KubernetesError } from './kubernetes.ts';
import { Nodes } from './nodes.ts';
import type { PendingChanges } from './pending.ts';

const PODS = '/api/v1/pods';
// A pod that ends leaves the selection, which a watch reports as its deletion.
const UNFINISHED = { fieldSelector: 'status.phase!=Succeeded,status.phase!=Failed' };
const MIN_INTERVAL_MS = 1000;
// Longer than a watch lasts.
const MAX_SILENCE_MS = 45_000;

interface Following {
  readonly kubernetes: Kubernetes;
  readonly pending: PendingChanges;
  readonly naming: PodNaming;
  readonly logger: Logger;
  readonly signal: AbortSignal;
}

/** Lists a cluster's pods and then watches them. It ends only by throwing. */
export async function followPods({ kubernetes, pending, naming, logger, signal }: Following): Promise<never> {
  const nodes = new Nodes(kubernetes);
  const uidOf = (pod: JsonObject): string => textOf(objectOf(pod.metadata).uid) ?? '';
  const read = async (pod: JsonObject): Promise<PodContainer[]> =>
    containersOf(pod, await nodes.platformOf(textOf(objectOf(pod.spec).nodeName)), naming);

  let heardAt = 0;

  async function list(): Promise<string> {
    await nodes.list(logger);
    const pods = new Map<string, PodContainer[]>();
    const version = await kubernetes.list(PODS, UNFINISHED, async (pod) => pods.set(uidOf(pod), await read(pod)));
    pending.replaceAll(pods);
    heardAt = performance.now();
    logger.info({ pods: pods.size }, 'the pods were listed');
    return version;
  }

  async function watch(from: string): Promise<string> {
    let version = from;
    // That a watch opens proves nothing: a proxy may pass on its headers and hold back the rest.
    for await (const { type, object } of await kubernetes.watch(PODS, UNFINISHED, version)) {
      if (type !== 'BOOKMARK') pending.set(uidOf(object), type === 'DELETED' ? [] : await read(object));
      pending.confirm();
      heardAt = performance.now();
      version = textOf(objectOf(object.metadata).resourceVersion) ?? version;
    }
    return version;
  }

  for (let version: string | null = null; ; ) {
    const began = performance.now();
    try {
      version = await watch(version ?? (await list()));
    } catch (error) {
      // The API server no longer has the changes since that version.
      if (!(error instanceof KubernetesError && error.status === 410)) throw error;
      version = null;
    }
    if (performance.now() - heardAt > MAX_SILENCE_MS) version = null;
    await sleep(Math.max(0, began + MIN_INTERVAL_MS - performance.now()), null, { signal });
  }
}
