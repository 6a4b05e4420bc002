import { formatCacheLocation, HermesError, storable } from '@hermes/core';
import { countApproved, countCopies, forgetCacheLocation, forgetTrust, reviewTransaction } from '@hermes/db';
import { configuredCache } from '@hermes/review';
import { ROLES } from '../caller.ts';
import type { Context } from '../context.ts';
import { operation } from '../operation.ts';
import { slicePage } from '../paging.ts';
import { consequences, type Plan, parseTarget, planToForget } from '../registries/forget.ts';
import type { Shape, Types } from '../wire/types.ts';

const rowShape = (t: Types) =>
  t.Object({
    name: t.String(),
    kind: t.OneOf(['listed', 'trusted', 'cache']),
    from: t.OneOf(['configuration', 'database']),
    images: t.Integer({ description: "A host's approved images, or a cache location's copies." }),
  });
type Row = Shape<typeof rowShape>;

const targetShape = (t: Types) =>
  t.Object({
    name: t.String({ description: '`host[:port][/prefix]`', examples: ['registry.lab.example:5000'] }),
    force: t.Optional(t.Boolean({ description: 'Even though images have their copies in it.' })),
  });

const seenShape = (t: Types) =>
  t.Object({
    trusted: t.Boolean(),
    cache: t.Boolean({ description: 'It is a cache location.' }),
    copies: t.Integer({ description: 'The images that would lose their copy.' }),
  });

export const listRegistries = operation({
  summary: 'The hosts that hermes may dial at private addresses, and its cache locations.',
  method: 'GET',
  path: '/registries',
  roles: ROLES,
  needsAllImages: true,
  input: (t) => t.Object(t.paging),
  output: (t) => t.Object(t.page(rowShape(t))),
  handle: async (context, paging) => slicePage(paging, await loadRows(context)),
});

export const proposeForgetting = operation({
  summary: 'What forgetting a trusted host or a cache location would do. It changes nothing.',
  method: 'GET',
  path: '/registries/forget',
  roles: ['reviewer'],
  needsAllImages: true,
  input: targetShape,
  output: (t) => t.Object({ name: t.String(), seen: seenShape(t), consequences: t.Array(t.String()) }),
  async handle(context, { name, force = false }) {
    const target = await parseTarget(context, name);
    const plan = await planToForget(context, context.db, target, force);
    return {
      name: formatCacheLocation(target),
      seen: seenOf(plan),
      consequences: await consequences(context, target, plan),
    };
  },
});

export const forgetRegistry = operation({
  summary: 'Forget a trusted host or a cache location, if it still is as it was seen.',
  method: 'POST',
  path: '/registries/forget',
  roles: ['reviewer'],
  needsAllImages: true,
  input: (t) => t.Object({ ...targetShape(t).properties, seen: seenShape(t), reason: t.Optional(t.String()) }),
  output: (t) => t.Object({}),
  async handle(context, { name, seen, force = false, reason: given = '' }) {
    const target = await parseTarget(context, name);
    const reason = storable(given.trim()) || null;
    const { actor } = context.caller;
    await reviewTransaction(context.db, async (tx) => {
      const plan = await planToForget(context, tx, target, force);
      const { trusted, cache, copies } = seenOf(plan);
      if (trusted !== seen.trusted || cache !== seen.cache || copies !== seen.copies) {
        throw new HermesError(`${formatCacheLocation(target)} changed while you were asked; run the command again`);
      }
      if (plan.trust) await forgetTrust(tx, actor, target.registry, reason);
      if (plan.cache) await forgetCacheLocation(tx, actor, plan.cache, reason);
    });
    return {};
  },
});

function seenOf({ trust, cache, copies }: Plan): Shape<typeof seenShape> {
  return { trusted: trust, cache: cache !== null, copies };
}

async function loadRows(context: Context): Promise<Row[]> {
  const { db, config } = context;
  const { trusted, caches } = await context.directory();
  const rows: Row[] = [];
  for (const { host } of config.registries) {
    rows.push({ name: host, kind: 'listed', from: 'configuration', images: await countApproved(db, host) });
  }
  for (const host of trusted) {
    rows.push({ name: host, kind: 'trusted', from: 'database', images: await countApproved(db, host) });
  }
  const configured = configuredCache(config);
  for (const cache of configured === null ? caches : [configured, ...caches]) {
    const from = cache === configured ? 'configuration' : 'database';
    rows.push({ name: formatCacheLocation(cache), kind: 'cache', from, images: await countCopies(db, cache) });
  }
  return rows.sort((a, b) => a.name.localeCompare(b.name));
}
