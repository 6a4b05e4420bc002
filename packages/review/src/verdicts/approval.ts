import {
  type CacheLocation,
  type Digest,
  type Expiry,
  expiryTime,
  type ImageName,
  isInCache,
  samePlace,
} from '@hermes/core';
import {
  loadDirectory,
  loadRuleStanding,
  loadSightings,
  loadTablePairs,
  type RuleStanding,
  reviewTransaction,
  type StoredPlatform,
} from '@hermes/db';
import { copyToCache } from '../cache/copy.ts';
import { placeOfCopy } from '../cache/mount-source.ts';
import type { Review } from '../context.ts';
import { requirePlatform, requireSeenAt } from '../find.ts';
import { markUnseen } from '../policy/hidden.ts';
import { approveOrVote } from '../rules/approve.ts';
import { needsVotes } from '../rules/standing.ts';
import { ApprovalRuleError, type Awaiting, applyRules, type Named } from '../rules/terms.ts';
import { isListed, openReadable } from '../upstream.ts';
import { loadEditions, refuseIfEditionsChanged } from './editions.ts';
import {
  breakGlassTooLongError,
  expiryOf,
  outlastsBreakGlass,
  refuseIfStale,
  type Shown,
  stateAfter,
  tidyReason,
  type Verdict,
} from './rules.ts';

/** What a reviewer asks for. A renewal keeps the reason and the expiry that a person gave, unless these name others. */
export interface ApprovalTerms {
  readonly reason: string | null;
  readonly expiry: Expiry | null;
  readonly breakGlass: boolean;
  /** Where to copy the image first. */
  readonly cache: CacheLocation | null;
}

export interface ApprovalRequest {
  readonly image: ImageName;
  /** The manifest or index that the name resolves to. */
  readonly root: Digest;
  readonly shown: readonly Shown[];
  readonly terms: ApprovalTerms;
  /** What `loadEditions` gave for the briefing. By default, what it gives at the time of the plan. */
  readonly editions?: string | undefined;
  /** A rule's refusal becomes a note, for a reviewer who may yet give a reason, or reject the image. */
  readonly tolerant?: boolean | undefined;
}

/** What an approval does to one platform. */
export interface ApprovalStep {
  readonly platform: StoredPlatform;
  readonly verdict: boolean;
  readonly copy: boolean;
  /** What the approval rules make of it, for the reviewer to read before they answer. */
  readonly notes: readonly string[];
  /** Only in a tolerant plan: a rule refuses it until it has a reason. */
  readonly lacksReason?: boolean;
}

export interface ApprovalOutcome {
  /** The platforms that got only a vote. */
  readonly awaiting: readonly Awaiting[];
}

export interface ApprovalPlan extends ApprovalRequest {
  readonly editions: string;
  /** Only the platforms that would change, so it is empty if there is nothing to do. */
  readonly steps: readonly ApprovalStep[];
}

export interface ApprovalOptions {
  /** Once it is aborted, no verdict is given. */
  readonly signal?: AbortSignal;
  /** When the reviewer said yes to a whole list, which may have one digest under several names. */
  readonly answeredAt?: Date;
  /** Wraps each copy, for a front end that shows progress. */
  aroundCopy?(
    platform: StoredPlatform,
    copy: (onProgress: (message: string) => void) => Promise<unknown>,
  ): Promise<unknown>;
}

/** Refuses terms that no image could be approved on. A front end can call it before it scans or asks anything. */
export function checkApprovalTerms({ reason, expiry, breakGlass }: Omit<ApprovalTerms, 'cache'>): void {
  // Break-glass takes no end to mean a day, so "never" must be refused by name.
  if (breakGlass && expiry !== null && expiryTime(expiry) === null) throw breakGlassTooLongError();
  expiryOf(
    { action: breakGlass ? 'break-glass' : 'approve', expiresAt: expiry && expiryTime(expiry) },
    tidyReason(reason),
  );
}

/** Works out what a person's approval would change, and refuses one that could not be given. It stores nothing. */
export async function planApproval(review: Review, request: ApprovalRequest): Promise<ApprovalPlan> {
  const { image, shown, terms } = request;
  checkApprovalTerms(terms);
  await requireSeenAt(review.db, image, shown);
  const steps: ApprovalStep[] = [];
  const stored: StoredPlatform[] = [];
  for (const { digest } of shown) stored.push(await requirePlatform(review.db, { ...image, digest }));
  const tables = await tablesOf(review, request, stored);
  for (const seen of new Map([...shown, ...tables].map((each) => [each.digest, each])).values()) {
    const name = { ...image, digest: seen.digest };
    const platform = stored.find(({ digest }) => digest === seen.digest) ?? (await requirePlatform(review.db, name));
    const proposed = verdictOn(review, request, seen, platform);
    refuseIfStale(proposed, name, seen, platform);
    const standing = await loadRuleStanding(review.db, image, platform.manifestId, review.actor, terms);
    // Someone's vote on a renewal can be seconded on the terms that the approval has already.
    const isSeconded = !terms.breakGlass && standing.votes.length > 0;
    const verdict = standing.held || isSeconded || (await changesAnything(review, proposed, platform, standing));
    if (verdict) stateAfter({ ...proposed, isHeld: standing.held }, name, platform);
    const { waits, ...ruled } = verdict
      ? tryRules(standing, proposed, seen.digest, request)
      : { notes: [], waits: false };
    const copy = terms.cache !== null && !waits && !(await hasCopy(review, platform, terms.cache));
    if (verdict || copy) steps.push({ platform, verdict, copy, ...ruled });
  }
  return { ...request, editions: request.editions ?? (await loadEditions(review.db, review.config)), steps };
}

function tryRules(
  standing: RuleStanding,
  proposed: Verdict,
  digest: Digest,
  { terms, tolerant }: ApprovalRequest,
): Pick<ApprovalStep, 'notes' | 'lacksReason'> & { waits: boolean } {
  try {
    const { notes, awaiting } = applyRules(standing, proposed, digest, namedIn(terms));
    const waits = awaiting !== null;
    const uncached =
      waits && terms.cache !== null ? ['A vote copies nothing to the cache: the last reviewer must ask for that.'] : [];
    return { notes: [...notes, ...uncached], waits };
  } catch (error) {
    if (!tolerant || !(error instanceof ApprovalRuleError)) throw error;
    return {
      notes: error.lacksReason ? [] : [`You cannot approve it: ${error.fault}`],
      lacksReason: error.lacksReason,
      waits: true,
    };
  }
}

/** The lazy-loading tables that go with the shown images, and that could be approved now. */
async function tablesOf(
  { db }: Review,
  { image, terms }: ApprovalRequest,
  shown: readonly StoredPlatform[],
): Promise<StoredPlatform[]> {
  const tables: StoredPlatform[] = [];
  for (const platform of shown) {
    const pairs = await loadTablePairs(db, image, platform);
    tables.push(...pairs.map(({ table }) => table));
  }
  return tables.filter(
    ({ digest, state, reportId }) =>
      !shown.some((each) => each.digest === digest) &&
      (terms.breakGlass
        ? state !== 'rejected'
        : reportId !== null && ['scanned', 'rescinded', 'approved'].includes(state)),
  );
}

/** Makes the copies first, so that a failed push approves nothing, and then gives all the verdicts or none. */
export async function grantApproval(
  review: Review,
  plan: ApprovalPlan,
  options: ApprovalOptions = {},
): Promise<ApprovalOutcome> {
  const { image, root, shown, steps, terms } = plan;
  const { signal, answeredAt, aroundCopy = (_, copy) => copy(() => {}) } = options;
  const location = terms.cache;
  for (const { platform, copy } of steps) {
    if (!copy || location === null) continue;
    await aroundCopy(platform, (onProgress) => copyToCache(review, { image, root, platform, location, onProgress }));
  }
  signal?.throwIfAborted();
  return reviewTransaction(review.db, async (tx) => {
    const awaiting: Awaiting[] = [];
    for (const { platform } of steps.filter(({ verdict }) => verdict)) {
      const seen = shown.find(({ digest }) => digest === platform.digest) ?? platform;
      // What a renewal keeps is read again under the lock, since another person may have renewed it meanwhile.
      const current = await requirePlatform(tx, { ...image, digest: platform.digest });
      if (answeredAt && (await isSettledSince(answeredAt, { ...review, db: tx }, image, current))) continue;
      const proposed = verdictOn(review, plan, { flaggedAt: platform.flaggedAt, ...seen }, current);
      const waits = await approveOrVote(tx, proposed, current, namedIn(terms));
      if (waits === null) await markUnseen(tx, review.config, current);
      else awaiting.push(waits);
      // Last, so that it also covers the VEX files that were just read.
      const named = { name: { ...image, digest: current.digest }, platform: current };
      if (!terms.breakGlass) await refuseIfEditionsChanged(tx, review.config, named, plan.editions);
    }
    return { awaiting };
  });
}

/** Whether the same answer has completed the votes under another name. Another yes would be a first vote on a renewal. */
async function isSettledSince(
  since: Date,
  { db, actor }: Review,
  image: ImageName,
  now: StoredPlatform,
): Promise<boolean> {
  if (
    now.state !== 'approved' ||
    now.breakGlass ||
    now.decidedBy !== actor.name ||
    Number(now.decidedAt) < Number(since)
  )
    return false;
  const { held, rules } = await loadRuleStanding(db, image, now.manifestId, actor);
  return !held && rules.some(needsVotes);
}

/** The reason and the expiry that an approval keeps if it names none. A rule's and those of break-glass are not kept. */
export function keptTerms(platform: StoredPlatform): Pick<StoredPlatform, 'reason' | 'expiresAt'> {
  const byPerson = platform.state === 'approved' && !platform.breakGlass && platform.policyRule === null;
  return byPerson ? { reason: platform.reason, expiresAt: platform.expiresAt } : { reason: null, expiresAt: null };
}

function namedIn({ reason, expiry }: ApprovalTerms): Named {
  return { reason: tidyReason(reason) !== null, expiry: expiry !== null };
}

function verdictOn(
  { actor }: Review,
  { image, terms }: ApprovalRequest,
  seen: Shown,
  platform: StoredPlatform,
): Verdict {
  const kept = keptTerms(platform);
  const unnamedExpiry = terms.breakGlass ? null : kept.expiresAt;
  return {
    action: terms.breakGlass ? 'break-glass' : 'approve',
    image,
    shown: [seen],
    actor,
    reason: tidyReason(terms.reason) ?? kept.reason,
    expiresAt: terms.expiry === null ? unnamedExpiry : expiryTime(terms.expiry),
  };
}

async function changesAnything(
  { db, config }: Review,
  verdict: Verdict,
  platform: StoredPlatform,
  { rules }: RuleStanding,
): Promise<boolean> {
  const { action, image, reason, expiresAt } = verdict;
  if (action === 'break-glass') return !outlastsBreakGlass(platform, expiresAt);
  if (platform.state !== 'approved' || platform.breakGlass || platform.flaggedAt !== null) return true;
  if (expiresAt?.getTime() !== platform.expiresAt?.getTime()) return true;
  if (reason !== null && reason !== platform.reason) return true;
  // It is served under this name already, so votes would be asked for nothing.
  if (rules.some(needsVotes)) return false;
  const here = (await loadSightings(db, platform.digest)).find((sighting) => samePlace(sighting, image));
  if (!here?.approvedHere) return true;
  // A host that was forgotten is trusted again through a new approval.
  return !isListed(config, image.registry) && !(await loadDirectory(db)).trusted.has(image.registry);
}

/** The cache registry is asked too, so that approving again mends a copy that it has lost. */
async function hasCopy({ registries }: Review, platform: StoredPlatform, cache: CacheLocation): Promise<boolean> {
  const place = platform.cacheRegistry === null ? null : placeOfCopy(platform.cacheRegistry);
  if (place === null || !isInCache(place, cache)) return false;
  return openReadable(registries, place, platform.digest).then(Boolean, () => false);
}
