import { formatCacheLocation, type ImageName, parseCacheLocation } from '@hermes/core';
import type { StoredPlatform, StoredVersion } from '@hermes/db';
import {
  type ApprovalTerms,
  checkApprovalTerms,
  configuredCache,
  indexWarning,
  planApproval,
  rejectedError,
} from '@hermes/review';
import type { Context } from '../context.ts';
import { FieldError, inField, RejectedError } from '../errors.ts';
import { loadBriefing } from '../images/briefing.ts';
import { platformList } from '../images/platforms.ts';
import { runningCaution } from '../images/running.ts';
import { scanPlatforms } from '../images/scanning.ts';
import { briefingShape } from '../shapes/briefing.ts';
import { otherNameShape, platformShape, reasonShape } from '../shapes/platform.ts';
import type { Shape, Types } from '../wire/types.ts';
import { visibleOtherNames } from './seen.ts';

export const termsShape = (t: Types) =>
  t.Object({
    reason: reasonShape(t),
    expires: t.Optional(t.Expiry()),
    breakGlass: t.Optional(t.Boolean({ description: 'With no scan, for 24 hours at most. It needs a reason.' })),
    cache: t.Optional(t.String({ description: 'Copy it there first: `cache_url`, or a location that is in use.' })),
  });
export type Terms = Shape<typeof termsShape>;

export async function readTerms(
  context: Context,
  { reason, expires, breakGlass, cache }: Terms,
): Promise<ApprovalTerms> {
  const terms = { reason: reason ?? null, expiry: expires ?? null, breakGlass: breakGlass ?? false };
  inField(terms.breakGlass && !reason?.trim() ? 'reason' : 'expires', () => checkApprovalTerms(terms));
  if (cache === undefined) return { ...terms, cache: null };

  const [aliases, { caches }] = [await context.aliases(), await context.directory()];
  const location = inField('cache', () => parseCacheLocation(cache, aliases));
  const known = [configuredCache(context.config) ?? [], caches].flat().map(formatCacheLocation);
  // The server would push with hermes's own logins, to wherever it was told.
  if (context.local === null && !known.includes(formatCacheLocation(location))) {
    throw new FieldError(
      'cache',
      `through the API, images are copied only to the server's cache_url or to a cache location in use`,
    );
  }
  return { ...terms, cache: location };
}

export const proposalShape = (t: Types) =>
  t.Object({
    image: t.Image(),
    digest: t.Digest({ description: 'Of the manifest or index.' }),
    editions: t.String({ description: 'Names the KEV catalogue and VEX statements behind the briefings.' }),
    briefings: t.Array(briefingShape(t)),
    platforms: t.Array(platformShape(t), { description: 'Those that an approval would change.' }),
    cautions: t.Array(t.String()),
    needsReason: t.Boolean({ description: 'An approval rule asks for one, and none was given.' }),
    otherNames: t.Array(otherNameShape(t), { description: 'Where else a rejection would stop it being served.' }),
  });
export type Proposal = Shape<typeof proposalShape>;

/** Scans what needs it, and gathers all that the reviewer should know. It changes no verdict. */
export async function propose(
  context: Context,
  { name, version, chosen }: { name: ImageName; version: StoredVersion; chosen: readonly StoredPlatform[] },
  terms: ApprovalTerms,
  { table, tolerant }: { table?: boolean | undefined; tolerant?: boolean },
): Promise<Proposal> {
  refuseRejected(name, chosen);
  const platforms = terms.breakGlass ? chosen : await scanPlatforms(context, name, version, chosen);
  refuseRejected(name, platforms);

  const request = { image: name, root: version.digest, shown: platforms, terms, tolerant };
  const { steps, editions } = await planApproval(await context.review(), request);
  const changing = steps.map(({ platform }) => platform);
  const briefings = [];
  for (const platform of platforms) {
    const changes = changing.some(({ digest }) => digest === platform.digest);
    briefings.push(await loadBriefing(context, name, platform, { table: table && changes }));
  }
  const breaksGlass = terms.breakGlass && steps.some(({ verdict }) => verdict);
  const cautions = [
    indexWarning(version, platforms) ?? [],
    (await runningCaution(context, changing)) ?? [],
    breaksGlass ? 'Break-glass approves it without scanning it, for 24 hours at most.' : [],
    [...new Set(steps.flatMap(({ notes }) => notes))],
  ].flat();
  const otherNames = await visibleOtherNames(context, name, version.digest, changing);
  const needsReason = steps.some(({ lacksReason }) => lacksReason);
  return {
    image: name,
    digest: version.digest,
    editions,
    briefings,
    platforms: changing,
    cautions,
    needsReason,
    otherNames,
  };
}

function refuseRejected(name: ImageName, platforms: readonly StoredPlatform[]): void {
  const rejected = platforms.find(({ state }) => state === 'rejected');
  if (rejected === undefined) return;
  const others = platforms.filter(({ state }) => state !== 'rejected');
  const scope =
    others.length === 0 ? '' : ` (only ${platformList([rejected])}; --platform can choose ${platformList(others)})`;
  throw new RejectedError(`${rejectedError(name, rejected).message}${scope}`);
}
