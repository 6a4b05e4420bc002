import { formatPlace, type JsonObject } from '@hermes/core';
import { ANONYMOUS, type Page } from '@hermes/registry';
import { ownAccess } from '../access/caller.ts';
import type { Gateway } from '../gateway.ts';
import type { CatalogRoute, TagsRoute } from '../parse/route.ts';
import type { Arrival, Passage } from '../visit.ts';
import { type Listing, linkToPage, pageOf } from './paging.ts';
import { redirectTo } from './redirect.ts';

export async function getTags({ gateway, call, place, visitor }: Passage, route: TagsRoute): Promise<Response> {
  const listing = { id: formatPlace(place), path: `/v2/${route.name}/tags/list`, route };
  const page = await pageOf(gateway, listing);
  const repository = gateway.registries.repository(place, ownAccess(visitor));
  const options = { signal: call.signal };
  const location = gateway.config.server.redirect ? await repository.locateTags(page, options) : null;
  if (location !== null) return redirectTo(location);
  const { tags, next } = await repository.listTags(page, options);
  return answer(gateway, listing, { name: route.name, tags }, next);
}

/** Always asked anonymously: a caller's credentials go upstream only for a repository. */
export async function getCatalog({ gateway, call }: Arrival, route: CatalogRoute): Promise<Response> {
  const listing = { id: route.registry, path: route.path, route };
  const page = await pageOf(gateway, listing);
  const { repositories, next } = await gateway.registries.catalog(route.registry, ANONYMOUS, page, {
    signal: call.signal,
  });
  return answer(gateway, listing, { repositories }, next);
}

async function answer(gateway: Gateway, listing: Listing, body: JsonObject, next: Page | null): Promise<Response> {
  const headers: Record<string, string> = { 'content-type': 'application/json', 'cache-control': 'private, no-cache' };
  if (next !== null) headers.link = await linkToPage(gateway, listing, next);
  return new Response(JSON.stringify(body), { headers });
}
