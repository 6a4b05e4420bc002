import { isCanonical, type Platform, platformKey, preferenceOf, sameMachine } from '../oci/platform.ts';
import { isApproved, isMislabelled, judge, type PlatformStanding, samePlatform } from './judge.ts';
import { lostToRuntimes, type ManifestTree, type Version } from './runtimes.ts';

export type Advance =
  | { readonly kind: 'ready' }
  | { readonly kind: 'waiting' }
  /** Ready, but for platforms that are approved in the pin and that the candidate lacks. A person must agree. */
  | { readonly kind: 'drops'; readonly dropped: readonly PlatformStanding[] };

/** Whether a tag's pin may move to its candidate without taking any node that the pin serves out of service. */
export function judgeMove(pin: Version, candidate: Version, tree: ManifestTree, now: number): Advance {
  const advance = judgeAdvance(pin.standings, candidate.standings, now);
  if (advance.kind !== 'ready') return advance;
  const dropped = lostToRuntimes(pin, candidate, tree, now);
  return dropped.length === 0 ? advance : { kind: 'drops', dropped };
}

/** The part of that which the platforms and their verdicts decide. */
export function judgeAdvance(
  pin: readonly PlatformStanding[],
  candidate: readonly PlatformStanding[],
  now: number,
): Advance {
  if (judge(candidate, now).state !== 'approved') return { kind: 'waiting' };
  if (awaitedEntries(pin, candidate, now).length > 0) return { kind: 'waiting' };
  const lacking = pin.filter((old) => isApproved(old, now) && !candidate.some((entry) => succeeds(entry, old)));
  // What is still unapproved is missing or faulty, so no verdict could make up for it.
  const stranded = successions(pin, candidate, now)
    .filter(({ next }) => next.length === 0 || !next.every((entry) => isApproved(entry, now)))
    .flatMap(({ served }) => served);
  const dropped = [...new Set([...lacking, ...stranded])];
  return dropped.length === 0 ? { kind: 'ready' } : { kind: 'drops', dropped };
}

/** The entries of a candidate that must be approved before it can take over from the pin. */
export function awaitedEntries<Entry extends PlatformStanding>(
  pin: readonly PlatformStanding[],
  candidate: readonly Entry[],
  now: number,
): Entry[] {
  const pickable = new Set(successions(pin, candidate, now).flatMap(({ next }) => next));
  return candidate.filter((entry) => pickable.has(entry) && entry.state !== null && !mayTakeOver(entry, now));
}

/** A rule's approval says nothing of a platform that the image's config denies. */
function mayTakeOver(entry: PlatformStanding, now: number): boolean {
  return isApproved(entry, now) && !(isMislabelled(entry) && entry.policyRule);
}

/** What one kind of node gets from the pin, and what it could get from the candidate. */
interface Succession {
  readonly served: readonly PlatformStanding[];
  readonly next: readonly PlatformStanding[];
}

/** Each platform that either version names stands for a kind of node: a new variant draws nodes away from an old one. */
function successions(
  pin: readonly PlatformStanding[],
  candidate: readonly PlatformStanding[],
  now: number,
): Succession[] {
  const nodes = new Map([...candidate, ...pin].map(listedAs).map((node) => [platformKey(node), node]));
  // A runtime may take an entry that names no platform for its own, whatever the config says.
  const unlabelled = candidate.length > 1 ? candidate.filter(({ claimed }) => claimed === null) : [];
  return [...nodes.values()].flatMap((node) => {
    const served = pickedBy(node, pin).filter((entry) => isApproved(entry, now));
    return served.length === 0 ? [] : [{ served, next: [...pickedBy(node, candidate), ...unlabelled] }];
  });
}

/** Runtimes choose by what the index says, and read the config only where it says nothing. */
function listedAs({ claimed, declared }: PlatformStanding): Platform | null {
  return claimed ?? declared;
}

/** The entries that suit a node best. Runtimes break a tie in different ways: Docker by order, podman by compression. */
function pickedBy(node: Platform | null, entries: readonly PlatformStanding[]): PlatformStanding[] {
  const ranked = entries.flatMap((entry) => {
    const listed = listedAs(entry);
    if (node === null || listed === null) return node === listed ? [{ entry, rank: 0 }] : [];
    const rank = sameMachine(node, listed) ? preferenceOf(node, listed) : null;
    return rank === null ? [] : [{ entry, rank }];
  });
  const best = Math.max(...ranked.map(({ rank }) => rank));
  return ranked.filter(({ rank }) => rank === best).map(({ entry }) => entry);
}

/** It is for the same platform, in no new spelling: containerd reads `Linux/x86_64` as linux/amd64, and podman does not. */
function succeeds(entry: PlatformStanding, old: PlatformStanding): boolean {
  const [next, before] = [listedAs(entry), listedAs(old)];
  const readable = next === null || isCanonical(next) || (next.os === before?.os && next.arch === before.arch);
  return readable && samePlatform(entry, old);
}
