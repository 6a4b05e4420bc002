import type { PastVerdict, StoredPlatform } from '@hermes/db';
import type { ExportedVerdict } from './contents.ts';

export const IMPORT_ACTIONS = ['approve', 'vote', 'reject', 'rescind', 'unchanged', 'refused'] as const;

/** `refused` is an approval that this hermes will not take. */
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
  /** An approval rule holds it back under one of its names in the file. */
  readonly held: boolean;
}

const act = (action: Judgement['action']): Judgement => ({ action, why: null });
const leave = (why: string): Judgement => ({ action: 'unchanged', why });
const refuse = (why: string): Judgement => ({ action: 'refused', why });

/**
 * What an imported verdict does, the approval rules aside. Times are compared only with those of earlier imports, which come
 * from the same clock, so that files may be imported twice or out of order.
 */
export function judgeImport(verdict: ExportedVerdict, here: Here, now: number): Judgement {
  const last = here.past[0]?.originallyAt ?? null;
  if (last !== null && last > verdict.decidedAt) return leave('a later verdict was imported');
  return verdict.state === 'approved' ? judgeApproval(verdict, here, now) : judgeWithdrawal(verdict, here);
}

function judgeApproval(
  { expiresAt, decidedAt }: ExportedVerdict,
  { platform, past, held }: Here,
  now: number,
): Judgement {
  if (expiresAt !== null && expiresAt.getTime() <= now) return leave('the approval has expired');
  if (platform === null) return act('approve');
  const last = past[0]?.originallyAt ?? null;
  if (platform.state === 'rejected') return refuse(`it was rejected here by ${platform.decidedBy}`);
  const withdrawal = past.find(({ type }) => type !== 'approve');
  if (platform.withheld && (withdrawal?.originallyAt ?? decidedAt) >= decidedAt) return refuse('it was withdrawn here');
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
  if (state === 'expired' && (past[0]?.originallyAt ?? null) === null)
    return leave('it is approved here, on terms of its own');
  return act(state === 'rejected' ? 'reject' : 'rescind');
}
