import { type CacheLocation, formatCacheLocation, HermesError, parseCacheLocation, quoted } from '@hermes/core';
import { countApproved, countCopies, type Db, isRegistryTrusted, loadCacheLocations } from '@hermes/db';
import { configuredCache, isListed } from '@hermes/review';
import type { Context } from '../context.ts';
import { FieldError } from '../errors.ts';

/** What the database has under a name. A bare host can be both trusted and a cache location. */
export interface Plan {
  readonly trust: boolean;
  readonly cache: { readonly location: CacheLocation; readonly remaining: readonly CacheLocation[] } | null;
  /** The images that would lose their copy. */
  readonly copies: number;
}

export async function parseTarget(context: Context, text: string): Promise<CacheLocation> {
  const aliases = await context.aliases();
  try {
    return parseCacheLocation(text, aliases);
  } catch {
    throw new FieldError('name', `${quoted(text)} is not a host or a cache location: write host[:port][/prefix]`);
  }
}

/** Throws if the name cannot be forgotten. */
export async function planToForget({ config }: Context, db: Db, target: CacheLocation, force: boolean): Promise<Plan> {
  const name = formatCacheLocation(target);
  if (name === config.cache_url) {
    throw new HermesError(`${name} is the cache_url of the configuration; remove it there first`);
  }
  const stored = await loadCacheLocations(db);
  const others = stored.filter((cache) => formatCacheLocation(cache) !== name);
  const remaining = [configuredCache(config) ?? [], others].flat();
  const cache = others.length < stored.length ? { location: target, remaining } : null;
  const trust = target.prefix === '' && (await isRegistryTrusted(db, target.registry));
  if (!trust && cache === null) {
    throw new HermesError(
      isListed(config, name)
        ? `${name} is only under registries in the configuration; remove it there`
        : `${name} is neither a trusted host nor a cache location. To see those, run: hermes registries`,
    );
  }
  const copies = cache === null ? 0 : await countCopies(db, target, remaining);
  if (copies > 0 && !force) {
    throw new HermesError(
      `${name} holds the copies of ${images(copies)}, which may be private, and forgetting it would open it to pulls. ` +
        'Copy them elsewhere with "hermes approve --cache URL IMAGE", or delete them there and add --force',
    );
  }
  return { trust, cache, copies };
}

export async function consequences({ db, config }: Context, target: CacheLocation, plan: Plan): Promise<string[]> {
  const name = formatCacheLocation(target);
  const lines: string[] = [];
  if (plan.trust && isListed(config, name)) {
    lines.push(`${name} is also under registries in the configuration, so hermes will go on dialling it.`);
  } else if (plan.trust) {
    lines.push(
      `${name} will be dialled only over TLS and at a public address. It has approvals for ${images(await countApproved(db, name))}.`,
      'If it has no public address, their tags are no longer checked, and they can be pulled only if public and cached.',
    );
  }
  if (plan.cache !== null) {
    lines.push(`${name} will be open as an upstream: private images that are still in it may become readable.`);
  }
  if (plan.copies > 0) lines.push(`The copies of ${images(plan.copies)} will no longer be used, only the origins.`);
  return lines;
}

function images(count: number): string {
  return count === 1 ? '1 image' : `${count} images`;
}
