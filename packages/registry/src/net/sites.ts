import { connect } from 'node:tls';
import { type CacheLocation, DOCKER_HUB, isInCache, parseRegistry } from '@hermes/core';
import { LRUCache } from 'lru-cache';
import { codeOf, RegistryError } from '../errors.ts';
import type { ListedRegistry, RegistryClientOptions } from '../types.ts';
import { hostOf, isLoopback } from './addresses.ts';
import { type CacheSite, cacheHostsFor, isAmong } from './caches.ts';

/** Where a registry is dialled, and under which rules. It holds for one call. */
export interface Site {
  readonly registry: string;
  /** What comes before `/v2/`. */
  readonly base: string;
  readonly origin: string;
  /** Who may be dialled at any address: it and the hosts that it names, only its own origin, or nobody. */
  readonly trust: 'all' | 'own-origin' | 'none';
  /** The cache locations that this call must stay out of. */
  readonly closed: readonly CacheSite[];
  readonly caFile: string;
}

/** Whether a URL is dialled only over TLS and at public addresses. */
export function isPublicOnly({ trust, origin }: Site, url: URL): boolean {
  return trust === 'none' || (trust === 'own-origin' && url.origin !== origin);
}

export const NOT_TLS = /WRONG_VERSION_NUMBER|PACKET_LENGTH_TOO_LONG/;

export class Sites {
  readonly listed: ReadonlyMap<string, ListedRegistry>;
  readonly #options: RegistryClientOptions;
  readonly #timeout: number;
  readonly #schemes = new LRUCache<string, Promise<string>>({ max: 1000, ttl: 60_000 });

  constructor(options: RegistryClientOptions, timeout: number) {
    this.listed = new Map(options.registries.map((entry) => [parseRegistry(entry.host), entry]));
    this.#options = options;
    this.#timeout = timeout;
  }

  /** `repository` is '' for the catalog. */
  async resolve(name: string, repository: string = ''): Promise<Site> {
    const registry = parseRegistry(name);
    const entry = this.listed.get(registry);
    const caches = (await this.#options.cacheLocations?.()) ?? [];
    const isCopy = caches.some((cache) => isInCache({ registry, repository }, cache));
    let trust: Site['trust'] = 'all';
    if (entry === undefined && !isCopy) {
      trust = (await this.#options.isTrusted(registry, repository)) ? 'own-origin' : 'none';
    }
    if (trust === 'none' && !this.#options.allowUnlisted) {
      const reason = 'it is not under registries, and allow_unlisted_registries is false';
      throw new RegistryError('forbidden', `hermes will not dial ${registry}: ${reason}`);
    }
    let url = this.#urlOf(registry);
    if (url === null) throw new RegistryError('forbidden', `hermes will not dial ${registry}: it has no valid address`);
    if (trust !== 'none' && !entry?.url && isLoopback(url))
      url = new URL(`${await this.#schemeOf(registry, url)}//${url.host}`);
    const base = url.origin + url.pathname.replace(/\/+$/, '');
    const closed = caches.map((cache) => this.#cacheSite(cache));
    const site = { registry, base, origin: url.origin, trust, closed, caFile: entry?.ca_file ?? '' };
    return isCopy ? { ...site, closed: await closedToCopy(site, repository) } : site;
  }

  #urlOf(registry: string): URL | null {
    const host = registry === DOCKER_HUB ? 'registry-1.docker.io' : registry;
    return URL.parse(this.listed.get(registry)?.url || `https://${host}`);
  }

  #cacheSite(cache: CacheLocation): CacheSite {
    const urls = [this.#urlOf(cache.registry), URL.parse(`https://${cache.registry}`)];
    return { ...cache, urls: urls.filter((url) => url !== null) };
  }

  /** After a network fault: the registry may come back speaking the other protocol. */
  forgetScheme(registry: string): void {
    this.#schemes.delete(registry);
  }

  #schemeOf(registry: string, url: URL): Promise<string> {
    const known = this.#schemes.get(registry);
    if (known !== undefined) return known;
    const scheme = handshake(url, this.#timeout).then((fault) => {
      if (NOT_TLS.test(fault)) return 'http:';
      if (fault.startsWith('ECONN') || fault === 'ETIMEDOUT') this.forgetScheme(registry);
      // A bad certificate is never a reason to go without one.
      return fault === 'ECONNREFUSED' && url.port === '' ? 'http:' : 'https:';
    });
    this.#schemes.set(registry, scheme);
    return scheme;
  }
}

/** A call for a copy may reach the cache location that holds it, under any of that location's names, but no other. */
async function closedToCopy(site: Site, repository: string): Promise<CacheSite[]> {
  const url = new URL(`${site.base}/v2/${repository}/`);
  const closed: CacheSite[] = [];
  for (const cache of site.closed) {
    if (!(await isAmong(url, cacheHostsFor(url, [cache], site)))) closed.push(cache);
  }
  return closed;
}

/** The code with which a TLS handshake fails, or ''. */
function handshake(url: URL, timeout: number): Promise<string> {
  const socket = connect({ host: hostOf(url), port: Number(url.port || 443) });
  return new Promise<string>((resolve) => {
    socket.setTimeout(timeout, () => resolve('ETIMEDOUT'));
    socket.on('secureConnect', () => resolve('')).on('error', (error) => resolve(codeOf(error)));
  }).finally(() => socket.destroy());
}
