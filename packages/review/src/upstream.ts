import type { Config } from '@hermes/config';
import {
  type CacheLocation,
  formatPlace,
  HermesError,
  objectionToUpstream,
  type Place,
  parseCacheLocation,
} from '@hermes/core';
import {
  ANONYMOUS,
  createRegistryClient,
  type RegistryClient,
  type RegistryClientOptions,
  RegistryError,
  type RegistryErrorKind,
  type Repository,
} from '@hermes/registry';

// The gateway asks for every request.
const parsedCaches = new WeakMap<Config, CacheLocation>();

export function configuredCache(config: Config): CacheLocation | null {
  if (config.cache_url === '') return null;
  const cache = parsedCaches.get(config) ?? parseCacheLocation(config.cache_url, config.aliases);
  parsedCaches.set(config, cache);
  return cache;
}

function allCaches(config: Config, stored: readonly CacheLocation[]): readonly CacheLocation[] {
  const cache = configuredCache(config);
  return cache === null ? stored : [cache, ...stored];
}

/** The client for a configuration. It adds `cache_url` to the cache locations, and trusts its host, which the operator named. */
export function connectRegistries(
  config: Config,
  options: Pick<RegistryClientOptions, 'isTrusted' | 'cacheLocations' | 'timeout' | 'env' | 'onError' | 'onQuota'>,
): RegistryClient {
  const cache = configuredCache(config);
  return createRegistryClient({
    ...options,
    registries: config.registries,
    allowUnlisted: config.allow_unlisted_registries,
    limits: config.limits,
    isTrusted: async (registry, repository) => registry === cache?.registry || options.isTrusted(registry, repository),
    cacheLocations: async () => allCaches(config, (await options.cacheLocations?.()) ?? []),
  });
}

export function isListed(config: Config, registry: string): boolean {
  return config.registries.some(({ host }) => host === registry);
}

/** Why a repository cannot be an upstream under this configuration, or null. */
export function upstreamObjection(config: Config, storedCaches: readonly CacheLocation[], place: Place): string | null {
  return objectionToUpstream(place, {
    listed: isListed(config, place.registry),
    allowUnlisted: config.allow_unlisted_registries,
    caches: allCaches(config, storedCaches),
  });
}

export function isRegistryError(error: unknown, ...kinds: RegistryErrorKind[]): error is RegistryError {
  return error instanceof RegistryError && kinds.includes(error.kind);
}

/** For `.catch`: null for a definite 404. */
export function nullIfNotFound(error: unknown): null {
  if (isRegistryError(error, 'not-found')) return null;
  throw error;
}

/** Tries hermes's own logins and then none, until the registry lets one of them through. */
export async function withOwnAccess<Result>(
  registries: RegistryClient,
  place: Place,
  attempt: (repository: Repository) => Promise<Result>,
): Promise<Result> {
  let refusal: HermesError = new HermesError(`hermes has no access to ${formatPlace(place)}`);
  for (const [index, access] of [...(await registries.logins(place.registry)), ANONYMOUS].entries()) {
    try {
      return await attempt(registries.repository(place, access));
    } catch (error) {
      if (!isRegistryError(error, 'denied', 'not-found')) throw error;
      // Registries hide what a stranger may not see, so the first login's answer says the most.
      if (index === 0) refusal = error;
    }
  }
  throw refusal;
}

/** The repository, under whichever of hermes's own ways in can read this manifest. */
export function openReadable(registries: RegistryClient, place: Place, reference: string): Promise<Repository> {
  return withOwnAccess(registries, place, async (repository) => {
    await repository.headManifest(reference);
    return repository;
  });
}
