import {
  type Actor,
  type Digest,
  formatImage,
  HermesError,
  type ImageName,
  type JsonObject,
  nextState,
  platformFlags,
  printableLine,
  type State,
  storable,
  UsageError,
} from '@hermes/core';
import type { StoredPlatform } from '@hermes/db';

/** A platform's manifest as the reviewer saw it. A `StoredPlatform` is one. */
export interface Shown {
  readonly digest: Digest;
  readonly state: State;
  readonly reportId: number | null;
  /** When it was flagged, or null if it was not. If this is left out, no flag is compared. */
  readonly flaggedAt?: Date | null;
}

export interface Verdict {
  /** `approve` on an approved image renews the approval. `break-glass` needs no scan, and ends within a day. */
  readonly action: 'approve' | 'break-glass' | 'reject' | 'rescind';
  /** The name under which it is given, for the record. */
  readonly image: ImageName;
  readonly shown: readonly Shown[];
  readonly actor: Actor;
  readonly reason: string | null;
  readonly expiresAt?: Date | null;
  /** The policy rule that gives it. Without one, a person does. */
  readonly rule?: string;
  /** An approval rule holds it back in this repository, however long it is approved for elsewhere. */
  readonly isHeld?: boolean;
  /** For the record: whose votes it rests on, and the approval rules that break-glass passes over. */
  readonly voters?: readonly string[];
  readonly bypassed?: readonly string[];
  /** For the record: the file that it came in, and who gave it when at the other hermes. */
  readonly imported?: JsonObject;
}

/** What a reviewer was shown is no longer so. Nothing was changed. */
export class StaleVerdictError extends HermesError {
  override name = 'StaleVerdictError';
}

export const BREAK_GLASS_LIMIT = 24 * 3_600_000;

export function tidyReason(given: string | null): string | null {
  return storable(given?.trim() ?? '') || null;
}

/** When the approval ends. Null for one that does not, and for any other verdict. */
export function expiryOf(
  { action, expiresAt = null }: Pick<Verdict, 'action' | 'expiresAt'>,
  reason: string | null,
): Date | null {
  if (action === 'reject' || action === 'rescind') return null;
  if (expiresAt !== null && !(expiresAt.getTime() > Date.now())) throw new UsageError('the expiry is already past');
  if (action === 'approve') return expiresAt;
  if (reason === null) throw new UsageError('a break-glass approval needs a reason');
  const latest = new Date(Date.now() + BREAK_GLASS_LIMIT);
  if (expiresAt !== null && expiresAt > latest) throw breakGlassTooLongError();
  return expiresAt ?? latest;
}

export function breakGlassTooLongError(): UsageError {
  return new UsageError('a break-glass approval lasts 24 hours at most');
}

/** Whether an ordinary approval lasts as long as a break-glass one would, which could then only shorten it. */
export function outlastsBreakGlass({ state, breakGlass, expiresAt }: StoredPlatform, end: Date | null = null): boolean {
  if (state !== 'approved' || breakGlass) return false;
  return expiresAt === null || expiresAt.getTime() >= (end?.getTime() ?? Date.now() + BREAK_GLASS_LIMIT);
}

export function changedMeanwhileError(name: ImageName, what: string): StaleVerdictError {
  return new StaleVerdictError(
    `${formatImage(name)} ${what} while you were deciding, so nothing was changed; look at it again`,
  );
}

export function refuseIfStale({ action }: Verdict, name: ImageName, seen: Shown, now: StoredPlatform): void {
  if (now.state !== seen.state) throw changedMeanwhileError(name, `changed from ${seen.state} to ${now.state}`);
  if (action === 'approve' && now.reportId !== seen.reportId) throw changedMeanwhileError(name, 'was scanned again');
  // A finding that becomes known to be exploited flags an image with no new report, and an approval would accept it unseen.
  const isNewFlag =
    now.flaggedAt !== null && seen.flaggedAt !== undefined && Number(now.flaggedAt) !== Number(seen.flaggedAt);
  if (isNewFlag && (action === 'approve' || action === 'break-glass')) throw changedMeanwhileError(name, 'was flagged');
}

/** The state that a verdict leads to. If it is not allowed, the error says why. */
export function stateAfter(
  { action, rule, expiresAt, isHeld }: Verdict,
  name: ImageName,
  platform: StoredPlatform,
): State {
  const { state } = platform;
  const image = formatImage(name);
  if (action === 'approve' || action === 'break-glass') {
    if (state === 'rejected') throw rejectedError(name, platform);
    if (rule !== undefined && platform.withheld) {
      throw new HermesError(`a person rejected or rescinded ${image}, so only a person may approve it`);
    }
  }
  if (action === 'break-glass' && !isHeld && outlastsBreakGlass(platform, expiresAt)) {
    throw new HermesError(`${image} is already approved for longer, and break-glass would shorten that`);
  }
  const next = nextState(state, action === 'approve' && state === 'approved' ? 'renew' : action);
  if (next !== null && (action !== 'approve' || platform.reportId !== null)) return next;
  const refusals = {
    approve: `${image} is ${state}, and must be scanned before it is approved`,
    'break-glass': `${image} is ${state}: break-glass is not for a rejected image`,
    rescind: `${image} is ${state}: only an approved image can be rescinded`,
    reject: `${image} is already ${state}`,
  };
  throw new HermesError(refusals[action]);
}

/** What to tell someone who would approve or scan a rejected image. */
export function rejectedError(
  name: ImageName,
  by: Pick<StoredPlatform, 'decidedBy' | 'decidedAt' | 'reason'> & Partial<Pick<StoredPlatform, 'claimed'>>,
): HermesError {
  // Without it, the command would reopen the index's usual platforms in place of this one.
  const flags = by.claimed ? `${platformFlags([by.claimed])} ` : '';
  const who = `${printableLine(by.decidedBy ?? 'someone')}${by.decidedAt === null ? '' : ` on ${by.decidedAt.toISOString().slice(0, 10)}`}`;
  const why = by.reason === null ? 'no reason was given' : printableLine(by.reason);
  return new HermesError(
    `${formatImage(name)} was rejected by ${who}: ${why}. To review it again: hermes scan --force ${flags}${formatImage(name)}`,
  );
}
