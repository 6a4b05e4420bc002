import { UsageError } from '../errors.ts';
import { quoted } from '../text/printable.ts';
import { DOCKER_HUB, parseRegistry } from './place.ts';
import { type ImageName, splitReference } from './reference.ts';
import { type Naming, placeOfRequest } from './request.ts';

export interface PodNaming extends Naming {
  /** The hosts that are hermes itself. */
  readonly gatewayHosts: ReadonlySet<string>;
}

/**
 * The image that a node would ask hermes for, given the name in a pod. The kubelet knows neither hermes's aliases nor its
 * default registry: a name with no host is on Docker Hub. The result has a tag, a digest or both.
 */
export function parsePodImage(text: string, naming: PodNaming): ImageName {
  // containerd would run whichever image it holds under that id.
  if (/^(sha256:[0-9a-f]+|[0-9a-f]{64})$/.test(text)) {
    throw new UsageError(`${quoted(text)} is an image id: write the image's name`);
  }
  const { name, tag, digest } = splitReference(text);
  const first = name.slice(0, Math.max(name.indexOf('/'), 0));
  const hasHost = /[.:A-Z]|^localhost$/.test(first);
  const [host, path] = hasHost ? [first, name.slice(first.length + 1)] : [DOCKER_HUB, name];
  const isGateway = naming.gatewayHosts.has(parseRegistry(host));
  const place = placeOfRequest(path, isGateway ? null : host, naming);
  return { ...place, tag: tag ?? (digest === null ? 'latest' : null), digest };
}
