import type { Limits, Place } from '@hermes/core';
import { RegistryError } from '../errors.ts';
import type { Pools } from '../net/pools.ts';
import type { Site, Sites } from '../net/sites.ts';
import type { Access, Quota } from '../types.ts';
import { abortable, Deadline } from './deadline.ts';

/** What all the calls of one client share. */
export interface Network {
  readonly sites: Sites;
  readonly pools: Pools;
  readonly limits: Limits;
  readonly timeout: number;
  report(error: RegistryError): void;
  reportQuota(registry: string, access: Access, quota: Quota): void;
}

/** One operation on one registry, however many requests it takes. */
export interface Call {
  readonly network: Network;
  readonly site: Site;
  readonly deadline: Deadline;
}

export async function runCall<T>(
  network: Network,
  { registry, repository }: Place,
  signal: AbortSignal | undefined,
  work: (call: Call) => Promise<T>,
): Promise<T> {
  signal?.throwIfAborted();
  const deadline = new Deadline(registry, network.timeout, signal);
  try {
    const site = await abortable(network.sites.resolve(registry, repository), deadline.signal);
    return await abortable(work({ network, site, deadline }), deadline.signal);
  } catch (error) {
    if (error instanceof RegistryError) network.report(error);
    throw error;
  } finally {
    deadline.stop();
  }
}

interface Flight<T> {
  readonly result: Promise<T>;
  readonly cancel: AbortController;
  waiting: number;
}

/** Merges identical work that is under way. It has a deadline of its own, and is cancelled when its last caller goes. */
export class Flights<T> {
  readonly #flights = new Map<string, Flight<T>>();

  async join(call: Call, name: string, work: (call: Call) => Promise<T>): Promise<T> {
    const key = siteKey(call.site, name);
    const flight = this.#flights.get(key) ?? start(call, work);
    this.#flights.set(key, flight);
    flight.waiting++;
    try {
      return await abortable(flight.result, call.deadline.signal);
    } finally {
      if (--flight.waiting === 0) {
        this.#flights.delete(key);
        if (call.deadline.signal.aborted) flight.cancel.abort();
      }
    }
  }
}

function start<T>(call: Call, work: (call: Call) => Promise<T>): Flight<T> {
  const cancel = new AbortController();
  const deadline = new Deadline(call.site.registry, call.network.timeout, cancel.signal);
  const result = abortable(work({ ...call, deadline }), deadline.signal).finally(() => deadline.stop());
  return { result, cancel, waiting: 0 };
}

/** A cache key under which nothing that was learnt with more trust is used with less. */
export function siteKey(site: Site, name: string): string {
  return `${site.registry} ${site.origin} ${site.trust} ${name}`;
}
