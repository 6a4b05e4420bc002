import { UsageError } from '../errors.ts';
import { formatPlatform, type Platform } from '../oci/platform.ts';
import { quoted } from '../text/printable.ts';
import { type Digest, hexOf } from './digest.ts';
import { type Aliases, gatewayName, namesRegistry, type Place, parseRepository, resolveRegistry } from './place.ts';

/** Where approved images are copied: a registry, and a path in it that may be empty. */
export interface CacheLocation {
  readonly registry: string;
  readonly prefix: string;
}

/** `host[:port][/prefix]`. A scheme is passed over: `registries[].url` says how a host is dialled. */
export function parseCacheLocation(text: string, aliases: Aliases): CacheLocation {
  const [host = '', ...path] = text
    .replace(/^https?:\/\//, '')
    .replace(/\/$/, '')
    .split('/');
  try {
    return { registry: resolveRegistry(host, aliases), prefix: path.length > 0 ? parseRepository(path.join('/')) : '' };
  } catch {
    throw new UsageError(`${quoted(text)} is not a cache location: write host[:port][/prefix], in lower case`);
  }
}

export function formatCacheLocation({ registry, prefix }: CacheLocation): string {
  return prefix === '' ? registry : `${registry}/${prefix}`;
}

export function isInCache(place: Place, cache: CacheLocation): boolean {
  return (
    place.registry === cache.registry && (cache.prefix === '' || `${place.repository}/`.startsWith(`${cache.prefix}/`))
  );
}

/** The copy's path begins with the origin's registry, so that equal names from two registries do not collide. */
export function cachePlace(origin: Place, cache: CacheLocation): Place {
  const name = gatewayName(origin).replace(
    /^\[(.*)\]/,
    (_, address: string) => `ipv6-${address.replaceAll(':', '-')}-0`,
  );
  return { registry: cache.registry, repository: cache.prefix === '' ? name : `${cache.prefix}/${name}` };
}

/** Whether a path below a cache location's prefix is one that `cachePlace` could have chosen. */
export function beginsLikeCopy(path: string): boolean {
  const [first = ''] = path.split('/');
  return first.startsWith('ipv6-') || namesRegistry(first, new Map());
}

/** Unique to the digest: a tag that moved on would leave an older approved copy to the registry's garbage collector. */
export function cacheTag(tag: string | null, platform: Platform | null, digest: Digest): string {
  const machine = platform === null ? null : formatPlatform({ ...platform, osVersion: null });
  const parts = [
    tag?.slice(0, 64),
    machine?.replace(/\W+/g, '-').replace(/^-/, '').slice(0, 40),
    hexOf(digest).slice(0, 12),
  ];
  return parts.filter(Boolean).join('-');
}
