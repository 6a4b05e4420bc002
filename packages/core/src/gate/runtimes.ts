// Runtimes read an index in different ways. So a pusher can rearrange approved images until some of them find none.

import { objectOf, objectsOf, textOf } from '../json.ts';
import type { Digest } from '../names/digest.ts';
import { readDescriptor } from '../oci/descriptor.ts';
import { isIndexType, MANIFEST_TYPES } from '../oci/media-types.ts';
import { type Platform, platformKey, preferenceOf, readPlatform, sameMachine } from '../oci/platform.ts';
import { valuesUnder } from '../oci/strict-json.ts';
import { isApproved, isMislabelled, type PlatformStanding, platformOf } from './judge.ts';

/** A manifest or an index, and the verdicts on its platforms. */
export interface Version {
  readonly digest: Digest;
  readonly standings: readonly PlatformStanding[];
}

/** A stored manifest. Only an index has its bytes here. */
interface Stored {
  readonly size: number;
  readonly index: Buffer | null;
}

/** What is stored at and below two versions, by digest. */
export type ManifestTree = ReadonlyMap<string, Stored>;

/** An entry as it is written, since runtimes differ on what parsing would tidy away. */
interface Entry {
  readonly digest: string;
  readonly size: number;
  readonly mediaType?: unknown;
  readonly platform?: unknown;
  readonly annotations?: unknown;
  readonly data?: unknown;
}

interface Runtime {
  /** How well an entry suits a node. The first of the best is taken, and null is never taken. */
  rank(entry: Entry, node: Platform): number | null;
  /** Whether it gets any further with the entry that it took. */
  follows(entry: Entry, child: Stored, entries: readonly Entry[]): boolean;
}

const linux = (arch: string, variant: string | null = null): Platform => ({
  os: 'linux',
  arch,
  variant,
  osVersion: null,
});

const COMMON_NODES = [linux('amd64'), linux('amd64', 'v3'), linux('arm64', 'v8'), linux('arm', 'v7')];

/** The best 32-bit builds that a 64-bit node runs too. */
const FALLBACKS = [
  { of: linux('amd64'), build: linux('386') },
  { of: linux('arm64'), build: linux('arm', 'v8') },
];

/** containerd knows no variant below these. */
const OLDEST_BUILDS = [linux('arm64', 'v8'), linux('arm', 'v5')];

const LAST_RESORT = -Infinity;
const FALLBACK_PENALTY = 1000;

/** How much containerd prefers a build on a node. Null if the node cannot run it. */
function suitability(build: Platform, node: Platform): number | null {
  if (OLDEST_BUILDS.some((oldest) => sameMachine(oldest, build) && preferenceOf(build, oldest) === null)) return null;
  if (sameMachine(node, build)) return preferenceOf(node, build);
  const fallback = FALLBACKS.find((each) => sameMachine(each.of, node) && sameMachine(each.build, build));
  const preference = fallback === undefined ? null : preferenceOf(fallback.build, build);
  return preference === null ? null : preference - FALLBACK_PENALTY;
}

/** Whether a node runs a build for another architecture, when an index has none for its own. */
export function isFallback(build: Platform, node: Pick<Platform, 'os' | 'arch'>): boolean {
  return FALLBACKS.some((each) => sameMachine(each.of, node) && sameMachine(each.build, build));
}

function rankForContainerd({ platform }: Entry, node: Platform): number | null {
  if (platform == null) return LAST_RESORT;
  const fields = objectOf(platform);
  const build = readPlatform({ ...fields, os: fields.os || node.os });
  return build && suitability(build, node);
}

function rankForDocker(entry: Entry, node: Platform): number | null {
  return Object.values(objectOf(entry.platform)).some(Boolean) ? rankForContainerd(entry, node) : LAST_RESORT;
}

/** podman and go-containerregistry compare names letter for letter. */
function isSpeltAs({ platform }: Entry, node: Platform): boolean {
  const { os, architecture } = objectOf(platform);
  return os === node.os && architecture === node.arch;
}

/** It knows variants only of ARM, and there takes a build with none last. */
function rankForPodman(entry: Entry, node: Platform): number | null {
  if (entry.platform == null) return LAST_RESORT;
  if (!isSpeltAs(entry, node)) return null;
  const variant = textOf(objectOf(entry.platform).variant);
  if (!variant) return 0;
  return node.arch.startsWith('arm') && /^v\d$/.test(variant) ? suitability(linux(node.arch, variant), node) : null;
}

/** Newer versions break a tie in favour of zstd. */
function rankForNewPodman(entry: Entry, node: Platform): number | null {
  const rank = rankForPodman(entry, node);
  const isZstd = objectOf(entry.annotations)['io.github.containers.compression.zstd'] === 'true';
  return rank !== null && isZstd ? Math.max(rank, -FALLBACK_PENALTY) + 0.5 : rank;
}

/** It takes the first match, and an entry with no platform for linux/amd64. Only 32-bit ARM is asked for by variant. */
function rankForGoContainerregistry(entry: Entry, node: Platform): number | null {
  if (entry.platform == null) return sameMachine(node, linux('amd64')) ? 0 : null;
  return isSpeltAs(entry, node) && (node.arch !== 'arm' || objectOf(entry.platform).variant === node.variant)
    ? 0
    : null;
}

function hasTrueType({ mediaType }: Entry, { index }: Stored): boolean {
  const type = textOf(mediaType) ?? '';
  return MANIFEST_TYPES.includes(type) && isIndexType(type) === (index !== null);
}

function isExact(entry: Entry, child: Stored): boolean {
  return hasTrueType(entry, child) && entry.size === child.size;
}

function needsFeatures({ platform }: Entry): boolean {
  return valuesUnder(platform, 'os.features').flatMap((features) => features ?? []).length > 0;
}

const RUNTIMES: readonly Runtime[] = [
  { rank: rankForContainerd, follows: (entry, child) => isExact(entry, child) && !needsFeatures(entry) },
  {
    rank: rankForContainerd,
    // Version 1.6 fails a pod's pull of an entry with no platform, if another entry has one.
    follows: (entry, child, entries) =>
      isExact(entry, child) && (entry.platform != null || entries.every(({ platform }) => platform == null)),
  },
  { rank: rankForDocker, follows: () => true },
  { rank: rankForPodman, follows: (_, child) => child.index === null },
  { rank: rankForNewPodman, follows: (_, child) => child.index === null },
  {
    rank: rankForGoContainerregistry,
    follows: (entry, child) => hasTrueType(entry, child) && (entry.data == null || entry.size === child.size),
  },
];

/** The approved platforms of a pin that some runtime on some Linux node gets, and for which the candidate gives it nothing. */
export function lostToRuntimes(pin: Version, candidate: Version, tree: ManifestTree, now: number): PlatformStanding[] {
  const indexes = new Map<string, readonly Entry[]>();
  for (const [digest, { index }] of tree) if (index) indexes.set(digest, entriesOf(index));

  function resolve(runtime: Runtime, node: Platform, digest: string): string | null {
    const entries = indexes.get(digest);
    if (entries === undefined) return digest;
    const entry = bestOf(entries, (each) => runtime.rank(each, node));
    const child = entry && tree.get(entry.digest);
    return entry && child && runtime.follows(entry, child, entries) ? resolve(runtime, node, entry.digest) : null;
  }

  function servedBy({ digest, standings }: Version, runtime: Runtime, node: Platform): PlatformStanding | undefined {
    const picked = resolve(runtime, node, digest);
    const suits = (each: PlatformStanding): boolean =>
      canRun(node, each.declared) || (isMislabelled(each) && canRun(node, each.claimed));
    return standings.find((each) => each.digest === picked && isApproved(each, now) && suits(each));
  }

  /** A config that denies the node is doubted only if the pin's did too, and no entry agrees with it. */
  function replaces(next: PlatformStanding, old: PlatformStanding, node: Platform): boolean {
    if (next.digest === old.digest || canRun(node, next.declared)) return true;
    const isConfirmed = [...pin.standings, ...candidate.standings].some(
      (each) => each.digest === next.digest && !isMislabelled(each),
    );
    return !canRun(node, old.declared) && !isConfirmed;
  }

  const named = pin.standings.flatMap((each) => platformOf(each) ?? []).filter(({ os }) => os === 'linux');
  const nodes = new Map([...named, ...COMMON_NODES].map((node) => [platformKey(node), node]));
  const lost = [...nodes.values()].flatMap((node) =>
    RUNTIMES.flatMap((runtime) => {
      const [old, next] = [servedBy(pin, runtime, node), servedBy(candidate, runtime, node)];
      return old === undefined || (next !== undefined && replaces(next, old, node)) ? [] : old;
    }),
  );
  return [...new Set(lost)];
}

function entriesOf(index: Buffer): Entry[] {
  return objectsOf(valuesUnder(JSON.parse(String(index)), 'manifests')[0]).map((written) => {
    const entry = readDescriptor(written, 'an index entry');
    return { ...entry, digest: String(entry.digest), size: Number(entry.size) };
  });
}

function bestOf(entries: readonly Entry[], rankOf: (entry: Entry) => number | null): Entry | undefined {
  const ranks = entries.map(rankOf);
  return entries[ranks.indexOf(Math.max(...ranks.filter((rank) => rank !== null)))];
}

/** Many configs leave out the variant that their index gives, so one with none is believed to suit. */
function canRun(node: Platform, declared: Platform | null): boolean {
  if (declared === null) return false;
  return (declared.variant === null && sameMachine(node, declared)) || suitability(declared, node) !== null;
}
