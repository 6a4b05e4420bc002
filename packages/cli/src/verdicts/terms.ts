import { type CacheLocation, type ImageName, isInCache, UsageError } from '@hermes/core';
import { loadSightings, type StoredPlatform } from '@hermes/db';
import { BREAK_GLASS_LIMIT, isListed, openReadable, outlastsBreakGlass, placeOfCopy } from '@hermes/review';
import type { Session } from '../base/session.ts';
import { type Expiry, expiryTime } from './expiry.ts';

/** How an approval is to be given. */
export interface Terms {
  readonly reason: string | null;
  /** Null if none was asked for. */
  readonly expiry: Expiry | null;
  readonly breakGlass: boolean;
  readonly cache: CacheLocation | null;
}

/** What YES would do to one platform. */
export interface Step {
  readonly platform: StoredPlatform;
  readonly verdict: boolean;
  readonly copy: boolean;
}

export function checkBreakGlass({ reason, expiry }: Pick<Terms, 'reason' | 'expiry'>): void {
  if (!reason?.trim()) throw new UsageError('--break-glass needs --reason');
  const end = expiry === null ? new Date() : expiryTime(expiry);
  if (end === null || end.getTime() > Date.now() + BREAK_GLASS_LIMIT) {
    throw new UsageError('a break-glass approval lasts 24 hours at most');
  }
}

export async function planStep(
  session: Session,
  name: ImageName,
  platform: StoredPlatform,
  terms: Terms,
): Promise<Step> {
  const copy = terms.cache !== null && !(await hasCopy(session, platform, terms.cache));
  if (!terms.breakGlass) return { platform, copy, verdict: await needsVerdict(session, name, platform, terms) };
  return { platform, copy, verdict: !outlastsBreakGlass(platform, terms.expiry && expiryTime(terms.expiry)) };
}

async function needsVerdict(
  session: Session,
  name: ImageName,
  platform: StoredPlatform,
  terms: Terms,
): Promise<boolean> {
  if (platform.state !== 'approved' || platform.breakGlass || platform.flaggedAt !== null) return true;
  if (expiryFor(platform, terms)?.getTime() !== platform.expiresAt?.getTime()) return true;
  const here = (await loadSightings(session.db, platform.digest)).find(
    ({ registry, repository }) => registry === name.registry && repository === name.repository,
  );
  if (!here?.approvedHere) return true;
  // A host that was forgotten is trusted again through a new approval.
  return !isListed(session.config, name.registry) && !(await session.directory()).trusted.has(name.registry);
}

/** An expiry that a person set stands until a person names another, or breaks glass for a day. */
export function expiryFor(platform: StoredPlatform, { expiry, breakGlass }: Terms): Date | null {
  if (expiry !== null) return expiryTime(expiry);
  if (breakGlass) return null;
  const personal = platform.state === 'approved' && !platform.breakGlass && platform.policyRule === null;
  return personal ? platform.expiresAt : null;
}

/** The cache registry is asked too, so that approving again mends a copy that it has lost. */
async function hasCopy(session: Session, platform: StoredPlatform, cache: CacheLocation): Promise<boolean> {
  const place = platform.cacheRegistry === null ? null : placeOfCopy(platform.cacheRegistry);
  if (place === null || !isInCache(place, cache)) return false;
  return openReadable((await session.review()).registries, place, platform.digest).then(Boolean, () => false);
}
