import { stateAt } from '../review/states.ts';
import type { Refusal, Stub } from './decide.ts';
import { judge, type PlatformStanding } from './judge.ts';

export interface PushFacts {
  /** The stubs of the name and of the digest that it has upstream. */
  readonly stubs: readonly (Stub | null)[];
  /** Of that digest, wherever hermes has seen it. `withheld` means that a person withdrew it, and none has approved it since. */
  readonly platforms: readonly (PlatformStanding & { readonly withheld?: boolean })[];
}

/**
 * Why a pusher's `HEAD` of a manifest is refused, or null. A pusher must learn what the registry has, pending or not. But
 * a node that holds an image runs it on a `HEAD` alone, so what was withdrawn is refused, whatever its state has become.
 */
export function refusalToPusher({ stubs, platforms }: PushFacts, now: number): Refusal | null {
  const rejected = stubs.find((stub) => stub?.state === 'rejected');
  if (rejected) return rejected;
  const judgement = judge(platforms, now);
  if (judgement.state === 'approved') return null;
  const withdrawn = platforms.some(({ state, expiresAt, withheld }) => {
    const current = state && stateAt(state, expiresAt, now);
    return withheld || current === 'rejected' || current === 'rescinded';
  });
  return withdrawn ? judgement : null;
}
