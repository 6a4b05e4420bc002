import type { PlatformStanding } from '../gate/judge.ts';
import type { Digest } from '../names/digest.ts';
import { type State, stateAt } from './states.ts';

/** What hermes says of a container, the most urgent first. */
export const RUNNING_STATUSES = ['withdrawn', 'differs', 'unknown', 'unapproved', 'approved'] as const;
export type RunningStatus = (typeof RUNNING_STATUSES)[number];

export interface RunningPlatform extends PlatformStanding {
  /** A person rejected or rescinded it, and none has approved it since. */
  readonly withheld: boolean;
  readonly flagged: boolean;
}

export interface RunningFacts {
  /** What the node reports. */
  readonly digest: Digest | null;
  /** The platforms that it may stand for on that node. Empty if hermes does not know it. */
  readonly platforms: readonly RunningPlatform[];
  /** The digest that the pod names, and its tag's pin: those that hermes holds, each with the platforms below it. */
  readonly expected: readonly { readonly digest: Digest; readonly platforms: readonly Digest[] }[];
}

export interface RunningJudgement {
  readonly status: RunningStatus;
  /** Of the content, whatever its name. Null if hermes does not know it. */
  readonly state: State | null;
  /** What it should be, if it is something else. */
  readonly differsFrom: Digest | null;
}

const WITHDRAWN: readonly State[] = ['rejected', 'rescinded', 'voided'];

export function judgeRunning({ digest, platforms, expected }: RunningFacts, now: number): RunningJudgement {
  const stateOf = ({ state, expiresAt }: RunningPlatform): State => stateAt(state ?? 'queued', expiresAt, now);
  const withdrawn = platforms.find(
    (each) => WITHDRAWN.includes(stateOf(each)) || (each.withheld && stateOf(each) !== 'approved'),
  );
  const worst = withdrawn ?? platforms.find((each) => stateOf(each) !== 'approved') ?? platforms[0];
  const state = worst === undefined ? null : stateOf(worst);
  // An index that was published again may hold the very manifest that runs.
  const own = [digest, ...platforms.map((each) => each.digest)];
  const other =
    digest === null
      ? undefined
      : expected.find((each) => ![each.digest, ...each.platforms].some((part) => own.includes(part)));
  const differsFrom = other?.digest ?? null;
  if (withdrawn) return { status: 'withdrawn', state, differsFrom };
  if (other) return { status: 'differs', state, differsFrom };
  return { status: state === null ? 'unknown' : state === 'approved' ? 'approved' : 'unapproved', state, differsFrom };
}
