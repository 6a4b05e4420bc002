import { UsageError } from '../errors.ts';
import { quoted } from '../text/printable.ts';

export const STATES = ['queued', 'scanned', 'approved', 'rejected', 'rescinded', 'voided', 'errored'] as const;
export type State = (typeof STATES)[number];

export const STATE_GROUPS = {
  pending: ['queued', 'scanned', 'rescinded', 'voided'],
  verified: ['approved', 'rejected'],
} as const satisfies Record<string, readonly State[]>;

export type Action =
  'scan' | 'force-scan' | 'approve' | 'renew' | 'break-glass' | 'reject' | 'rescind' | 'void' | 'fail';

type Row = Readonly<Partial<Record<State, State>>>;

// Scanning again replaces the report and keeps the state.
const SCAN: Row = {
  queued: 'scanned',
  voided: 'scanned',
  errored: 'scanned',
  scanned: 'scanned',
  approved: 'approved',
  rescinded: 'rescinded',
};

/** For each action, the states that allow it and where each leads. */
const TRANSITIONS: Readonly<Record<Action, Row>> = {
  scan: SCAN,
  'force-scan': { ...SCAN, rejected: 'scanned' },
  approve: { scanned: 'approved', rescinded: 'approved' },
  renew: { approved: 'approved' },
  'break-glass': {
    queued: 'approved',
    scanned: 'approved',
    approved: 'approved',
    rescinded: 'approved',
    voided: 'approved',
    errored: 'approved',
  },
  reject: {
    queued: 'rejected',
    scanned: 'rejected',
    approved: 'rejected',
    rescinded: 'rejected',
    voided: 'rejected',
    errored: 'rejected',
  },
  rescind: { approved: 'rescinded' },
  void: { approved: 'voided' },
  // A failure never takes an approved image out of service, and never lifts a rejection.
  fail: {
    queued: 'errored',
    voided: 'errored',
    scanned: 'errored',
    rescinded: 'errored',
    errored: 'errored',
    approved: 'approved',
    rejected: 'rejected',
  },
};

/** The state after an action, or null if the action is not allowed from there. */
export function nextState(from: State, action: Action): State | null {
  return TRANSITIONS[action][from] ?? null;
}

/** Whether an image in this state must be scanned before an ordinary approval. */
export function awaitsScan(state: State): boolean {
  return state === 'queued' || state === 'voided' || state === 'errored';
}

/** Whether an image in this state has been scanned, and waits for a person or a rule to decide. */
export function awaitsVerdict(state: State): boolean {
  return nextState(state, 'approve') !== null;
}

/** An approval ends at its expiry, whether or not anything has written that down yet. */
export function stateAt(state: State, expiresAt: Date | null, now: number): State {
  return state === 'approved' && expiresAt !== null && expiresAt.getTime() <= now ? 'rescinded' : state;
}

/** States and groups, each item one name or several with commas. */
export function parseStates(items: readonly string[]): State[] {
  const names = items.flatMap((item) => item.split(',')).map((name) => name.trim().toLowerCase());
  const states = names.flatMap((name): readonly State[] => {
    if (name === 'pending' || name === 'verified') return STATE_GROUPS[name];
    const state = STATES.find((known) => known === name);
    if (state !== undefined) return [state];
    const choices = [...STATES, ...Object.keys(STATE_GROUPS)].join(', ');
    throw new UsageError(`${quoted(name)} is not a state: choose from ${choices}`);
  });
  return [...new Set(states)];
}
