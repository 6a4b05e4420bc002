import type { LookupAddress } from 'node:dns';
import type { IncomingHttpHeaders } from 'node:http';
import { isIP, type LookupFunction } from 'node:net';
import { type Dispatcher, Pool } from 'undici';
import { codeOf } from '../errors.ts';
import { addressesOf, hostOf, isPublicAddress } from './addresses.ts';
import { InCacheError, sharesAddress } from './caches.ts';

/** It names no address, since a caller could otherwise read the internal DNS through hermes. */
export class NotPublicError extends Error {}

/** What one request may not reach. */
export interface Restrictions {
  readonly publicOnly: boolean;
  /** The hosts at which its path would be in a cache location. */
  readonly cacheHosts: readonly string[];
}

type Addresses = [LookupAddress, ...LookupAddress[]];

async function publicAddresses(host: string): Promise<Addresses> {
  const [first, ...rest] = (await addressesOf(host)).filter(({ address }) => isPublicAddress(address));
  if (first === undefined) throw new NotPublicError();
  return [first, ...rest];
}

/** Node dials an address without a look-up, so `checkedLookup` never sees one. */
export function refusePrivateLiteral(url: URL): void {
  const host = hostOf(url);
  if (isIP(host) !== 0 && !isPublicAddress(host)) throw new NotPublicError();
}

/** The socket gets the very addresses that were checked, so a second DNS answer changes nothing. */
export function checkedLookup({ publicOnly, cacheHosts }: Restrictions): LookupFunction {
  async function check(host: string): Promise<LookupAddress[]> {
    const found = await (publicOnly ? publicAddresses(host) : addressesOf(host));
    const addresses = found.map(({ address }) => address);
    if (await sharesAddress(addresses, cacheHosts)) throw new InCacheError();
    return found;
  }
  return (host, options, done) => {
    check(host).then(
      (found) => (options.all ? done(null, found) : done(null, found[0]?.address ?? '', found[0]?.family)),
      (error) => done(error, []),
    );
  };
}

/** Connections to a proxy, which is asked for a checked address rather than for a name that it would look up itself. */
export class PublicTunnels extends Pool {
  override async connect(options: Omit<Dispatcher.ConnectOptions, 'origin'>): Promise<Dispatcher.ConnectData> {
    const target = new URL(`https://${options.path}`);
    const found = await publicAddresses(hostOf(target)).catch((error) => {
      if (codeOf(error) === '') throw error;
      throw new Error('its name does not resolve here; list the registry under registries to leave that to the proxy');
    });
    const { address, family } = found.find((entry) => entry.family === 4) ?? found[0];
    const path = `${family === 6 ? `[${address}]` : address}:${target.port || 443}`;
    return super.connect({ ...options, path, headers: { ...(options.headers as IncomingHttpHeaders), host: path } });
  }
}
