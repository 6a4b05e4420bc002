import { posix } from 'node:path';
import { unescape as percentDecode } from 'node:querystring';
import { beginsLikeCopy, type CacheLocation } from '@hermes/core';
import { addressesOf, machineOf } from './addresses.ts';

/** A cache location, with the URLs under which its registry is known. */
export interface CacheSite extends CacheLocation {
  readonly urls: readonly URL[];
}

export class InCacheError extends Error {}

/**
 * The hosts at which this URL's port and path would be in a cache location. `asked` is the registry that hermes set out
 * to read: it may share an address with a cache registry, so at its own origin only the paths of copies count.
 */
export function cacheHostsFor(
  url: URL,
  caches: readonly CacheSite[],
  asked: { readonly registry: string; readonly origin: string },
): string[] {
  if (caches.length === 0) return [];
  const path = plainPath(url);
  const hosts = caches.flatMap((cache) => {
    const onlyCopies = url.origin === asked.origin && asked.registry !== cache.registry;
    const matches = (base: URL): boolean =>
      portOf(base) === portOf(url) &&
      (path === null || isPathOfCopy(path, cache) || (!onlyCopies && isUnderPrefix(path, base, cache)));
    return cache.urls.filter(matches).map(nameOf);
  });
  return [...new Set(hosts)];
}

/** Whether a URL's host is one of these, by name or by address. */
export async function isAmong(url: URL, hosts: readonly string[]): Promise<boolean> {
  if (hosts.length === 0) return false;
  return hosts.includes(nameOf(url)) || sharesAddress(await knownAddresses(url.hostname), hosts);
}

export async function sharesAddress(addresses: readonly string[], hosts: readonly string[]): Promise<boolean> {
  const theirs = new Set((await Promise.all(hosts.map(knownAddresses))).flat().map(machineOf));
  return addresses.some((address) => theirs.has(machineOf(address)));
}

/** Behind a proxy, a name need not resolve here. */
async function knownAddresses(host: string): Promise<string[]> {
  const found = await addressesOf(host.replace(/^\[|\]$/g, '')).catch(() => []);
  return found.map(({ address }) => address);
}

function nameOf(url: URL): string {
  return url.hostname.replace(/\.+$/, '');
}

/** A server usually serves the same content on both default ports. */
function portOf({ port }: URL): string {
  return port === '80' || port === '443' ? '' : port;
}

/** The path as a lenient server would read it. Null if it hides dot segments, which servers resolve in different ways. */
function plainPath(url: URL): string | null {
  let path = url.pathname;
  for (let round = 0; path !== percentDecode(path); round++) {
    if (round === 3) return null;
    path = percentDecode(path);
  }
  path = `${path}/`.replaceAll('\\', '/').replace(/;[^/]*/g, '');
  return /\/\.\.?\//.test(path) ? null : posix.normalize(path).toLowerCase();
}

function apiRoot({ prefix }: CacheLocation): string {
  return prefix === '' ? '/v2/' : `/v2/${prefix}/`;
}

/** Some registries serve their API under several paths, so what comes before `/v2/` does not matter. */
function isPathOfCopy(path: string, cache: CacheLocation): boolean {
  const root = apiRoot(cache);
  for (let at = path.indexOf(root); at !== -1; at = path.indexOf(root, at + 1)) {
    if (beginsLikeCopy(path.slice(at + root.length))) return true;
  }
  return false;
}

function isUnderPrefix(path: string, base: URL, cache: CacheLocation): boolean {
  const root = apiRoot(cache);
  return path.startsWith(root) || path.startsWith(posix.join(plainPath(base) ?? '/', root));
}
