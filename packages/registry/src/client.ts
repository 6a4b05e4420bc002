import { parseRepository } from '@hermes/core';
import { Authorizer } from './auth/authorizer.ts';
import { discoverChallenge } from './auth/discover.ts';
import { Logins } from './auth/logins.ts';
import { NO_GRANT, obtainGrant } from './auth/token.ts';
import { Flights, type Network, runCall } from './http/call.ts';
import { Pools } from './net/pools.ts';
import { Sites } from './net/sites.ts';
import { catalog } from './operations/lists.ts';
import { createRepository, type Shared } from './repository.ts';
import type { RegistryClient, RegistryClientOptions } from './types.ts';

export function createRegistryClient(options: RegistryClientOptions): RegistryClient {
  const { limits, timeout = 30_000, env = process.env } = options;
  const sites = new Sites(options, timeout);
  const pools = new Pools(env, timeout);
  const network: Network = {
    ...{ sites, pools, limits, timeout },
    report: (error) => options.onError?.(error),
    reportQuota: (...reading) => options.onQuota?.(...reading),
  };
  const logins = new Logins(sites.listed, env);
  const authorizer = new Authorizer(logins);
  const shared: Shared = { network, authorizer, heads: new Flights(), gets: new Flights() };
  return {
    logins: (registry) => logins.list(registry),
    repository: (place, access) => createRepository(shared, place, access),
    exchange: (place, credentials, { actions, alsoPull = [] }, { signal } = {}) =>
      runCall(network, place, signal, async (call) => {
        const need = {
          repository: parseRepository(place.repository),
          actions,
          alsoPull: alsoPull.map(parseRepository),
        };
        const challenge = await discoverChallenge(call, need);
        return challenge === null ? NO_GRANT : obtainGrant(call, challenge, credentials, need);
      }),
    catalog: (registry, access, page, { signal } = {}) =>
      runCall(network, { registry, repository: '' }, signal, (call) => catalog(call, authorizer, access, page)),
    close: () => pools.close(),
  };
}
