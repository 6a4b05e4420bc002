import { type CacheLocation, isInCache } from '../names/cache-location.ts';
import type { Place } from '../names/place.ts';

/** Anyone can copy a manifest, so naming a blob proves no right to what hermes fetched elsewhere, and nor does an approval. */
export function mayServeFromCache(blob: { readonly fetchedHere: boolean }): boolean {
  return blob.fetchedHere;
}

/** A client that follows a redirect to the cache registry is checked by nobody. */
export function mayRedirectToCopy(image: { readonly public: boolean }): boolean {
  return image.public;
}

/** Whether a pusher's mount is passed on. No registry mounts from another, and with no source it may take from the cache. */
export function mayMount(target: Place, source: Place | null, caches: readonly CacheLocation[]): boolean {
  if (source === null) return !caches.some(({ registry }) => registry === target.registry);
  return source.registry === target.registry && !caches.some((cache) => isInCache(source, cache));
}
