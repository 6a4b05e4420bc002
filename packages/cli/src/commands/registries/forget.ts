import {
  type CacheLocation,
  formatCacheLocation,
  HermesError,
  parseCacheLocation,
  quoted,
  storable,
  UsageError,
} from '@hermes/core';
import {
  countApproved,
  countCopies,
  type Db,
  forgetCacheLocation,
  forgetTrust,
  isRegistryTrusted,
  loadCacheLocations,
  reviewTransaction,
} from '@hermes/db';
import { configuredCache, isListed } from '@hermes/review';
import { Args, Flags } from '@oclif/core';
import { HermesCommand } from '../../base/command.ts';
import { VERDICT_FLAGS } from '../../base/flags.ts';
import type { Session } from '../../base/session.ts';

/** What the database has under a name. A bare host can be both trusted and a cache location. */
interface Plan {
  readonly trust: boolean;
  readonly cache: { readonly location: CacheLocation; readonly remaining: readonly CacheLocation[] } | null;
  /** The images that would lose their copy. */
  readonly copies: number;
}

export default class Forget extends HermesCommand {
  static override summary = 'Forget a trusted host or a cache location.';
  static override description =
    `Says what will stop working, and asks to confirm. It takes effect at once in every gateway and worker. Approvals stay as they are.

A cache location that is forgotten can be pulled from like any other repository, so first delete the private images in it.`;
  static override examples = [
    'hermes registries forget registry.lab.example:5000',
    'hermes registries forget --force --reason "emptied and retired" cache.example/hermes',
  ];
  static override args = {
    name: Args.string({
      description: 'host[:port][/prefix], as "hermes registries" shows it',
      required: true,
      ignoreStdin: true,
    }),
  };
  static override flags = {
    force: Flags.boolean({ summary: 'Forget a cache location even though images have their copies in it.' }),
    reason: Flags.string({ summary: 'Why, for the record.', helpValue: 'TEXT' }),
    yes: VERDICT_FLAGS.yes,
  };

  protected async execute(): Promise<object> {
    const { args, flags } = await this.parse(Forget);
    const reason = storable(flags.reason?.trim() ?? '') || null;
    return this.withSession(flags, async (session) => {
      await session.requireReviewer();
      const target = await parseName(session, args.name);
      const name = formatCacheLocation(target);
      const shown = await plan(session, session.db, target, flags.force);
      this.output.note(...(await consequences(session, target, shown)));
      const confirmed = await session.prompts.confirm(`Forget ${name}?`);
      if (confirmed) {
        const actor = await session.actor();
        await reviewTransaction(session.db, async (tx) => {
          const { trust, cache, copies } = await plan(session, tx, target, flags.force);
          if (trust !== shown.trust || !cache !== !shown.cache || copies !== shown.copies) {
            throw new HermesError(`${name} changed while you were asked; run the command again`);
          }
          if (trust) await forgetTrust(tx, actor, target.registry, reason);
          if (cache) await forgetCacheLocation(tx, actor, cache, reason);
        });
      }
      this.output.print(confirmed ? `${name} is now forgotten.` : `${name} was left as it is.`);
      const kinds = [shown.trust && 'trusted', shown.cache && 'cache'].filter(Boolean);
      return { name, result: confirmed ? 'forgotten' : 'declined', kinds, copies: shown.copies };
    });
  }
}

async function parseName(session: Session, text: string): Promise<CacheLocation> {
  const aliases = await session.aliases();
  try {
    return parseCacheLocation(text, aliases);
  } catch {
    throw new UsageError(`${quoted(text)} is not a host or a cache location: write host[:port][/prefix]`);
  }
}

/** Throws if the name cannot be forgotten. */
async function plan({ config }: Session, db: Db, target: CacheLocation, force: boolean): Promise<Plan> {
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

async function consequences({ db, config }: Session, target: CacheLocation, plan: Plan): Promise<string[]> {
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
