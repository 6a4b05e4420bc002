import { type Digest, formatImage, type ImageName, isDigest } from '@hermes/core';
import type { Database } from '@hermes/db';
import {
  type FoundPlatform,
  findTagMove,
  isRejectedAlready,
  lookUpUnfetched,
  nothingGivenError,
  platformsSeenAt,
  type ResolvedImage,
  rejectUnfetched,
  type Shown,
  scopeOf,
  type Unfetched,
  unheldPlatforms,
} from '@hermes/review';
import { maySee } from '../caller.ts';
import type { Context } from '../context.ts';
import { lookAfresh } from '../images/afresh.ts';
import { namedPlatforms, type Selectors } from '../images/platforms.ts';
import { findVisible } from '../images/visible.ts';
import { inReach, notAsSeenError } from './seen.ts';
import { describePlan, describeWithdrawal, narrowed, type Plan, type Withdrawal } from './withdrawal.ts';

const LOOK_UP_LIFETIME = 600_000;
const MOST_LOOK_UPS = 20;

interface LookUp {
  readonly found: Unfetched;
  readonly at: number;
}

// What plans found, so that the rejection which follows need not ask the registry again: that may be down by then.
const lookUps = new WeakMap<Database, Map<string, LookUp>>();

/** What rejecting a name would take; or, if its pinned tag has moved, the two versions to choose from. */
export async function planRejection(
  context: Context,
  name: ImageName,
  selectors: Selectors,
): Promise<Plan | { pin: Digest; candidate: Digest }> {
  const stored = await findVisible(context, name);
  if (stored?.kind !== 'resolved') return planNew(context, name, selectors);
  const move = stored.tag && (await findTagMove(context.reviewer(), stored.tag));
  if (move?.doubt) context.progress.warn(move.doubt);
  if (!move?.digest) return planStored(context, stored, selectors);
  if (stored.tag?.pinned) return { pin: stored.current.digest, candidate: move.digest };
  // A tag with no pin serves neither version, and the reviewer may have read the report of either.
  return planNew(context, { ...name, digest: move.digest }, selectors, stored);
}

async function planStored(context: Context, { name, current }: ResolvedImage, selectors: Selectors): Promise<Plan> {
  const { digest } = current;
  const listed = [...current.platforms, ...(await unheldPlatforms(context.db, name, current))];
  const named = await inReach(context, name, namedPlatforms(name, listed, selectors));
  const scope = { name, digest, ...(await scopeOf<FoundPlatform>(context.reviewer(), name, digest, named)) };
  if (scope.platforms.length === 0) throw nothingGivenError(name, scope.leftOut);
  const changes = scope.platforms.some(isOpen);
  return describePlan(context, changes ? onlyOpen(scope) : scope, { unfetched: false, changes });
}

/** `earlier` is what the tag named before, which is rejected with it. */
async function planNew(
  context: Context,
  name: ImageName,
  selectors: Selectors,
  earlier?: ResolvedImage,
): Promise<Plan> {
  const { db, progress } = context;
  let whole = await progress.during(`Looking up ${formatImage(name)}`, () => lookUp(context, name));
  if (whole.stubs.length > 0 && selectors.some((selector) => selector !== 'all')) {
    // A stub has no platforms to choose from. This waits longer, and fails with the cause.
    await lookAfresh(context, name, selectors);
    whole = await lookUp(context, name);
  }
  remember(context, whole);
  if (earlier !== undefined) {
    progress.warn(`${formatImage(earlier.name)} has moved from ${earlier.current.digest}. This rejects both versions.`);
    whole = { ...whole, platforms: [...whole.platforms, ...(await platformsOnlyOf(context, earlier, whole))] };
  }
  if (whole.stubs.length + whole.platforms.length === 0) throw nothingGivenError(name, whole.leftOut);
  const named = whole.stubs.length > 0 ? whole : narrowed(whole, namedPlatforms(name, whole.platforms, selectors));
  const changes = !(await isRejectedAlready(db, named));
  return describePlan(context, changes ? onlyOpen(named) : named, { unfetched: true, changes });
}

/** Rejects a name that hermes had not fetched when it was seen. With no `digest`, that is all that it turns out to be. */
export async function rejectNew(
  context: Context,
  { name, digest, seen }: { name: ImageName; digest: Digest | null; seen: readonly Shown[] },
  reason: string | null,
): Promise<Withdrawal> {
  const whole = recall(context, name, digest) ?? (await lookUp(context, name));
  if (digest !== null && whole.digest !== digest) {
    throw notAsSeenError(name, whole.digest === null ? `cannot be fetched now (${whole.cause})` : `is not ${digest}`);
  }
  const tagged = name.tag === null ? null : await findVisible(context, { ...name, digest: null });
  const earlier = tagged?.kind === 'resolved' ? await platformsOnlyOf(context, tagged, whole) : [];
  const stray = seen.find((each) => ![...whole.platforms, ...earlier].some((one) => one.digest === each.digest));
  if (stray !== undefined) throw notAsSeenError(name, `has no platform ${stray.digest}`);

  const wasSeen = (platform: FoundPlatform): boolean => seen.some((each) => each.digest === platform.digest);
  const own = digest === null || whole.stubs.length > 0 ? whole.platforms : whole.platforms.filter(wasSeen);
  const taken = narrowed(whole, [...own, ...earlier.filter(wasSeen)]);
  const { found, otherNames } = await rejectUnfetched(context.reviewer(), taken, { reason, shown: seen });
  const platforms = (await inReach(context, name, found.platforms)).map((each) => ({
    ...each,
    state: 'rejected' as const,
  }));
  const visible = otherNames.filter((other) => maySee(context.caller, other));
  return describeWithdrawal(context, { ...found, platforms }, visible);
}

async function lookUp(context: Context, name: ImageName): Promise<Unfetched> {
  const found = await lookUpUnfetched(context.reviewer(), name);
  // The repository has itself just given what is in the tree.
  return found.tree === null ? narrowed(found, await inReach(context, name, found.platforms)) : found;
}

async function platformsOnlyOf(
  context: Context,
  { name, current }: ResolvedImage,
  other: Unfetched,
): Promise<FoundPlatform[]> {
  const seen = await platformsSeenAt(context.db, name, current.platforms);
  const unheld = await inReach(context, name, await unheldPlatforms(context.db, name, current));
  return [...seen, ...unheld.filter(({ digest }) => isDigest(digest))].filter(
    (old) => !other.platforms.some(({ digest }) => digest === old.digest),
  );
}

function isOpen({ state }: FoundPlatform): boolean {
  return state !== 'rejected';
}

function onlyOpen<Whole extends Parameters<typeof narrowed>[0]>(scope: Whole): Whole {
  return narrowed(scope, scope.platforms.filter(isOpen));
}

function remember({ database, caller }: Context, found: Unfetched): void {
  // What could not be fetched may have been since, and is then to be held to the caller's patterns again.
  if (found.stubs.length > 0 && caller.patterns !== null) return;
  const recent = lookUps.get(database) ?? new Map<string, LookUp>();
  lookUps.set(database, recent);
  recent.set(`${caller.key} ${formatImage(found.name)}`, { found, at: Date.now() });
  for (const oldest of [...recent.keys()].slice(0, -MOST_LOOK_UPS)) recent.delete(oldest);
}

function recall({ database, caller }: Context, name: ImageName, digest: Digest | null): Unfetched | null {
  const key = `${caller.key} ${formatImage(name)}`;
  const kept = lookUps.get(database)?.get(key);
  lookUps.get(database)?.delete(key);
  return kept?.found.digest === digest && Date.now() - kept.at < LOOK_UP_LIFETIME ? kept.found : null;
}
