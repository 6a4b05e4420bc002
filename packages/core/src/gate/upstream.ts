import { type CacheLocation, isInCache } from '../names/cache-location.ts';
import { formatPlace, type Place } from '../names/place.ts';

export interface UpstreamFacts {
  /** Its registry is under `registries`. */
  readonly listed: boolean;
  readonly allowUnlisted: boolean;
  readonly caches: readonly CacheLocation[];
}

/** Why a repository cannot be an upstream at all, or null. A cache holds private images, which hermes's login could read. */
export function objectionToUpstream(place: Place, { listed, allowUnlisted, caches }: UpstreamFacts): string | null {
  if (!listed && !allowUnlisted) {
    return `${place.registry} is not in hermes's list of registries, and allow_unlisted_registries is false`;
  }
  if (caches.some((cache) => isInCache(place, cache))) {
    return `${formatPlace(place)} is in hermes's cache registry; use the name of the image's origin`;
  }
  return null;
}
