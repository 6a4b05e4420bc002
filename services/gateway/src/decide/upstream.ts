import type { Place } from '@hermes/core';
import type { Directory } from '@hermes/db';
import { upstreamObjection } from '@hermes/review';
import { visitorAt } from '../access/caller.ts';
import type { Gateway } from '../gateway.ts';
import { Failure } from '../http/errors.ts';
import type { CatalogRoute, InRepository } from '../parse/route.ts';
import type { Arrival, Passage, Visit } from '../visit.ts';

export async function authorizeRoot(arrival: Arrival): Promise<Arrival | Failure> {
  if (arrival.grants !== null) return arrival;
  return new Failure('UNAUTHORIZED', 'get a token from /ident; it needs no login for public images');
}

export async function authorizeCatalog(arrival: Arrival, { registry }: CatalogRoute): Promise<Arrival> {
  const { gateway } = arrival;
  requireUpstream(gateway, await gateway.knowledge.directory(), { registry, repository: '' });
  return arrival;
}

/** For a request that the registry itself will judge. hermes only checks that it may be an upstream. */
export async function authorizeForwarding(
  { gateway, call, grants }: Arrival,
  { place }: InRepository,
): Promise<Passage> {
  requireUpstream(gateway, await gateway.knowledge.directory(), place);
  return { gateway, call, place, visitor: visitorAt(gateway, place, grants) };
}

/** The first step for a request that hermes judges: a read of the database that began after it arrived. */
export async function beginVisit({ gateway, call, grants }: Arrival, place: Place): Promise<Visit> {
  const moment = await gateway.knowledge.now();
  requireUpstream(gateway, await gateway.knowledge.directory(moment), place);
  return { gateway, call, place, visitor: visitorAt(gateway, place, grants), moment };
}

function requireUpstream({ config }: Gateway, directory: Directory, place: Place): void {
  const message = upstreamObjection(config, directory.caches, place);
  if (message !== null)
    throw new Failure('DENIED', message, { phrase: 'Registry not allowed in hermes', isRefusal: true });
}
