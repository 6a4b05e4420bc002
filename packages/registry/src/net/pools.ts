import type { SecureContext } from 'node:tls';
import { messageOf } from '@hermes/core';
import { Agent, type Dispatcher, ProxyAgent } from 'undici';
import { RegistryError } from '../errors.ts';
import { contextTrusting } from './authorities.ts';
import { checkedLookup, PublicTunnels, type Restrictions, refusePrivateLiteral } from './guard.ts';
import { proxyFor } from './proxy.ts';
import type { Site } from './sites.ts';

/** Keep-alive connections. A request never reuses one that was opened under other restrictions, or another CA. */
export class Pools {
  readonly #agents = new Map<string, Dispatcher>();
  readonly #env: NodeJS.ProcessEnv;
  readonly #timeout: number;
  #closed = false;

  constructor(env: NodeJS.ProcessEnv, timeout: number) {
    this.#env = env;
    this.#timeout = timeout;
  }

  dispatcherFor(site: Site, url: URL, restrictions: Restrictions): Dispatcher {
    if (this.#closed) throw new RegistryError('unavailable', `${site.registry} was not asked: hermes is stopping`);
    if (restrictions.publicOnly) refusePrivateLiteral(url);
    const proxy = proxyFor(url, this.#env);
    const key = `${restrictions.publicOnly} ${restrictions.cacheHosts.toSorted()} ${proxy} ${site.caFile}`;
    const agent = this.#agents.get(key) ?? this.#create(site, proxy, restrictions);
    this.#agents.set(key, agent);
    return agent;
  }

  async close(): Promise<void> {
    this.#closed = true;
    await Promise.all([...this.#agents.values()].map((agent) => agent.destroy()));
  }

  #create(site: Site, proxy: string | null, restrictions: Restrictions): Dispatcher {
    // Layers download faster on connections of their own than multiplexed on one.
    const common = { allowH2: false, connectTimeout: this.#timeout };
    const tls = site.caFile === '' ? {} : { secureContext: trusting(site) };
    if (proxy === null) {
      const restricted = restrictions.publicOnly || restrictions.cacheHosts.length > 0;
      return new Agent({ ...common, connect: { ...tls, ...(restricted && { lookup: checkedLookup(restrictions) }) } });
    }
    return new ProxyAgent({
      ...common,
      uri: proxy,
      requestTls: tls,
      ...(restrictions.publicOnly && { clientFactory: (origin, options) => new PublicTunnels(origin, options) }),
    });
  }
}

function trusting(site: Site): SecureContext {
  try {
    return contextTrusting(site.caFile);
  } catch (error) {
    throw new RegistryError('unavailable', `the ca_file of ${site.registry} cannot be used: ${messageOf(error)}`);
  }
}
