import { type Aliases, type Digest, DOCKER_HUB, type ImageName, parseImage, placeIn } from '@hermes/core';

/** A name in a request. As for Docker, the registry is Docker Hub and the tag is `latest` unless it names others. */
export function readImage(text: string, aliases: Aliases): ImageName {
  const { registry, repository, tag, digest } = parseImage(text, aliases);
  return { ...placeIn(registry ?? DOCKER_HUB, repository), tag: tag ?? (digest === null ? 'latest' : null), digest };
}

/** Undoes `formatImage`, for a name that the server wrote. */
export function splitImage(text: string): ImageName {
  const [, registry = '', repository = '', tag = null, digest = null] =
    /^([^/]*)\/([^:@]*)(?::([^@]*))?(?:@(.*))?$/.exec(text) ?? [];
  return { registry, repository, tag, digest: digest as Digest | null };
}
