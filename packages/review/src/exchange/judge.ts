import type { PastVerdict, StoredPlatform } from '@hermes/db';
import type { ExportedVerdict } from './contents.ts';

export const IMPORT_ACTIONS = ['approve', 'vote', 'reject', 'rescind', 'unchanged', 'refused'] as const;

/** `refused` is a verdict that this hermes will not take. */
export type ImportAction = (typeof IMPORT_ACTIONS)[number];

export interface Judgement {
  readonly action: Exclude<ImportAction, 'vote'>;
  readonly why: string | null;
}

/** How a digest stands here. */
export interface Here {
  readonly platform: StoredPlatform | null;
  /** The latest first. */
  readonly past: readonly PastVerdict[];
  /** When the latest verdict that an import has brought was given, even if it changed nothing here. */
  readonly latest: Date | null;
  /** An approval rule holds it back under one of its names in the file. */
  readonly held: boolean;
}

const CLOCK_LEEWAY = 24 * 3_600_000;

const act = (action: Judgement['action']): Judgement => ({ action, why: null });
const leave = (why: string): Judgement => ({ action: 'unchanged', why });
const refuse = (why: string): Judgement => ({ action: 'refused', why });

/**
 * What an imported verdict does, the approval rules aside. Times are compared only with those of earlier imports, which come
 * from the same clock, so that files may be imported twice or out of order.
 */
export function judgeImport(verdict: ExportedVerdict, here: Here, now: number): Judgement {
  const approves = isLiveApproval(verdict, now);
  // A withdrawal gives way only to a verdict that was given here.
  const last = approves ? here.latest : (here.past[0]?.originallyAt ?? null);
  if (last !== null && last > verdict.decidedAt) return leave('a later verdict was imported');
  if (isPostdated(verdict, now)) return refuse('it is dated in the future: check both clocks');
  if (approves) return judgeApproval(verdict, here);
  // One that ran out on the way still replaces the longer approval before it.
  return judgeWithdrawal(verdict.state === 'approved' ? { ...verdict, state: 'expired' } : verdict, here);
}

export function isLiveApproval({ state, expiresAt }: ExportedVerdict, now: number): boolean {
  return state === 'approved' && (expiresAt === null || expiresAt.getTime() > now);
}

/** Such an approval would count as later than the withdrawals that follow it. */
export function isPostdated(verdict: ExportedVerdict, now: number): boolean {
  return isLiveApproval(verdict, now) && verdict.decidedAt.getTime() > now + CLOCK_LEEWAY;
}

function judgeApproval({ decidedAt }: ExportedVerdict, { platform, past, held }: Here): Judgement {
  if (platform === null) return act('approve');
  const last = past[0]?.originallyAt ?? null;
  if (platform.state === 'rejected') return refuse(`it was rejected here by ${platform.decidedBy}`);
  const approval = past.findIndex(({ type }) => type === 'approve');
  const withdrawals = approval === -1 ? past : past.slice(0, approval);
  const givesWay =
    withdrawals.length > 0 && withdrawals.every(({ originallyAt }) => (originallyAt ?? decidedAt) < decidedAt);
  if (platform.withheld && !givesWay) return refuse('it was withdrawn here');
  if (platform.state !== 'approved' || platform.breakGlass || held) return act('approve');
  if (last === null) return leave('it is approved here, on terms of its own');
  return last < decidedAt ? act('approve') : leave('it is approved already');
}

function judgeWithdrawal({ state, decidedAt }: ExportedVerdict, { platform, past }: Here): Judgement {
  if (platform?.state === 'rejected') return leave('it is rejected already');
  const wasImported = past.some(
    ({ type, originallyAt }) => type !== 'approve' && Number(originallyAt) === Number(decidedAt),
  );
  if (state !== 'rejected' && platform?.state !== 'approved') return leave('it is not approved here');
  if (wasImported) return leave('it was imported before, and someone has reviewed the image since');
  if (state === 'expired' && (platform?.breakGlass || (past[0]?.originallyAt ?? null) === null))
    return leave('it is approved here, on terms of its own');
  return act(state === 'rejected' ? 'reject' : 'rescind');
}
