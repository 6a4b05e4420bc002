import {
  type Digest,
  type ImageName,
  isDigest,
  type JsonObject,
  objectOf,
  objectsOf,
  type PodNaming,
  parsePodImage,
  textOf,
  UsageError,
} from '@hermes/core';
import type { PodContainer } from '@hermes/db';
import { imagesOf } from '../pods/images.ts';
import { demandedPlatform } from '../pods/platforms.ts';

const STATUS_LISTS = ['initContainerStatuses', 'containerStatuses', 'ephemeralContainerStatuses'];

/** What a pod runs, or is about to. An init container counts once it has finished too, since it runs again at a restart. */
export function containersOf(pod: JsonObject, node: PodContainer['node'], naming: PodNaming): PodContainer[] {
  const metadata = objectOf(pod.metadata);
  const statuses = STATUS_LISTS.flatMap((list) => objectsOf(objectOf(pod.status)[list]));
  const common = {
    namespace: textOf(metadata.namespace) ?? '',
    ...workloadOf(metadata),
    node: node ?? demandedPlatform(objectOf(pod.spec)),
  };
  const hasStarted = (status: JsonObject | undefined): boolean =>
    textOf(status?.imageID) !== null || objectOf(status?.state).running != null;

  return imagesOf(objectOf(pod.spec)).flatMap(({ kind, name: container, image }) => {
    const isVolume = kind === 'volume';
    const status = isVolume ? undefined : statuses.find((each) => each.name === container);
    if (kind === 'ephemeral container' && objectOf(status?.state).terminated != null) return [];
    // A status's `image` is no guide: it is any name under which the node has the content.
    const reported = readImageId(isVolume ? volumeImageId(statuses, container) : textOf(status?.imageID));
    const name = nameOf(image, naming);
    return {
      ...common,
      container: isVolume ? `volume/${container}` : container,
      image: shortened(image, 1000),
      name,
      started: isVolume ? statuses.some(hasStarted) : hasStarted(status),
      ...(reported ?? { digest: name?.digest ?? null, isImageId: false }),
    };
  });
}

/** `repository@digest` for an image that was pulled, and its config's digest for one that was imported. */
function readImageId(id: string | null): { digest: Digest; isImageId: boolean } | null {
  const [, at, algorithm = 'sha256:', hex] = /(?:(@)|^|\/\/)(sha\d+:)?([0-9a-f]+)$/.exec(id ?? '') ?? [];
  const digest = `${algorithm}${hex}`;
  return isDigest(digest) ? { digest, isImageId: at === undefined } : null;
}

/** Only a kubelet with the feature gate ImageVolumeWithDigest gives it. */
function volumeImageId(statuses: readonly JsonObject[], volume: string): string | null {
  const mount = statuses.flatMap(({ volumeMounts }) => objectsOf(volumeMounts)).find(({ name }) => name === volume);
  return textOf(objectOf(objectOf(mount?.volumeStatus).image).imageRef);
}

/** A cut may split a character, and one row that Postgres refuses would stop the whole cluster's inventory. */
function shortened(value: unknown, length: number): string {
  return (textOf(value) ?? '').slice(0, length).toWellFormed();
}

function nameOf(image: string, naming: PodNaming): ImageName | null {
  try {
    return parsePodImage(image, naming);
  } catch (error) {
    if (error instanceof UsageError) return null;
    throw error;
  }
}

/** From the pod alone, so that no right to read workloads is needed. */
function workloadOf(metadata: JsonObject): Pick<PodContainer, 'workloadKind' | 'workload'> {
  const owner = objectsOf(metadata.ownerReferences).find(({ controller }) => controller === true);
  const [kind, name] = [shortened(owner?.kind, 100), shortened(owner?.name, 253)];
  if (!kind || !name || kind === 'Node') {
    return { workloadKind: kind === 'Node' ? 'StaticPod' : 'Pod', workload: textOf(metadata.name) ?? '' };
  }
  const suffix = `-${objectOf(metadata.labels)['pod-template-hash']}`;
  return kind === 'ReplicaSet' && name.endsWith(suffix)
    ? { workloadKind: 'Deployment', workload: name.slice(0, -suffix.length) }
    : { workloadKind: kind, workload: name };
}
