import type { Digest } from '../names/digest.ts';
import { formatPlatform, type Platform, platformKey, sameMachine } from '../oci/platform.ts';
import { type State, stateAt } from '../review/states.ts';

/** One platform of an image, and its verdict. A lone manifest has one; an index has one for each image below it. */
export interface PlatformStanding {
  readonly digest: Digest;
  /** Null if hermes does not hold this entry of the index: nobody has wanted it, or it is missing or faulty. */
  readonly state: State | null;
  readonly expiresAt: Date | null;
  readonly reason: string | null;
  /** What its config declares. */
  readonly declared: Platform | null;
  /** What the index says of it. */
  readonly claimed: Platform | null;
  /** Its entry has `data` or `urls`, so whoever holds the index can get it without asking hermes. */
  readonly exposed: boolean;
  /** The rule that gave its verdict. Needed only to move a pin. */
  readonly policyRule?: string | null;
}

export type Judgement =
  | { readonly state: 'approved' }
  | { readonly state: Exclude<State, 'approved'>; readonly reason: string | null }
  /** An index with an approved platform that still cannot be served. */
  | { readonly state: 'blocked'; readonly reason: string };

// With no platform approved, the first of these that any platform is in speaks for the whole.
const TELLING_STATES = ['rejected', 'rescinded', 'voided', 'scanned', 'errored'] as const;

/** Whether a manifest or an index counts as approved, and if not, why. */
export function judge(platforms: readonly PlatformStanding[], now: number): Judgement {
  if (platforms.some((platform) => isApproved(platform, now))) {
    const defect = indexDefect(platforms, now);
    return defect === null ? { state: 'approved' } : { state: 'blocked', reason: defect };
  }
  for (const state of TELLING_STATES) {
    const platform = platforms.find(
      (each) => each.state !== null && stateAt(each.state, each.expiresAt, now) === state,
    );
    if (platform === undefined) continue;
    return { state, reason: platform.state === 'approved' ? 'the approval expired' : platform.reason };
  }
  return { state: 'queued', reason: null };
}

/** What in an index would let an unapproved image through. */
export function indexDefect(platforms: readonly PlatformStanding[], now: number): string | null {
  const exposed = platforms.find((platform) => platform.exposed && !isApproved(platform, now));
  return exposed ? `its unapproved entry for ${formatPlatform(platformOf(exposed))} carries data or urls` : null;
}

/** The index gives another OS or architecture than the config. Cross-builds often get the config wrong. */
export function isMislabelled({ claimed, declared }: Pick<PlatformStanding, 'claimed' | 'declared'>): boolean {
  return claimed !== null && declared !== null && !sameMachine(claimed, declared);
}

export function isApproved(platform: PlatformStanding, now: number): boolean {
  return platform.state !== null && stateAt(platform.state, platform.expiresAt, now) === 'approved';
}

/** The platform to show. Runtimes choose by the index, which often knows a variant that the config leaves out. */
export function platformOf({ claimed, declared }: Pick<PlatformStanding, 'claimed' | 'declared'>): Platform | null {
  if (claimed === null || declared === null || !sameMachine(claimed, declared)) return claimed ?? declared;
  return {
    ...declared,
    variant: claimed.variant ?? declared.variant,
    osVersion: claimed.osVersion ?? declared.osVersion,
  };
}

export function samePlatform(a: PlatformStanding, b: PlatformStanding): boolean {
  return platformKey(platformOf(a)) === platformKey(platformOf(b));
}
