import { UsageError } from '../errors.ts';
import { objectOf, textOf } from '../json.ts';
import { printableLine, quoted } from '../text/printable.ts';

export interface Platform {
  readonly os: string;
  readonly arch: string;
  readonly variant: string | null;
  readonly osVersion: string | null;
}

/** What `--platform` takes. A selector with no variant matches every variant. */
export type PlatformSelector = 'all' | Omit<Platform, 'osVersion'>;

const SELECTOR = /^([a-z0-9]+)\/([a-z0-9_-]+)(?:\/([a-z0-9.]+))?$/;

const ARCH_NAMES = new Map([
  ['x86_64', 'amd64'],
  ['x86-64', 'amd64'],
  ['aarch64', 'arm64'],
  ['i386', '386'],
]);

// The variant that runtimes assume when an image gives none.
const DEFAULT_VARIANTS = new Map([
  ['arm64', 'v8'],
  ['arm', 'v7'],
  ['amd64', 'v1'],
]);

function archName(arch: string): string {
  return ARCH_NAMES.get(arch.toLowerCase()) ?? arch.toLowerCase();
}

function variantOf(platform: Omit<Platform, 'osVersion'>): string | null {
  return platform.variant ?? DEFAULT_VARIANTS.get(archName(platform.arch)) ?? null;
}

/** Reads an index entry's `platform`, or an image's config: they spell these fields alike. */
export function readPlatform(value: unknown): Platform | null {
  const fields = objectOf(value);
  const field = (name: string): string | null => printableLine(textOf(fields[name]) ?? '', 64) || null;
  const [os, arch] = [field('os'), field('architecture')];
  if (os === null || arch === null) return null;
  return { os, arch, variant: field('variant'), osVersion: field('os.version') };
}

export function parsePlatformSelector(text: string): PlatformSelector {
  const lower = text.trim().toLowerCase();
  if (lower === 'all') return 'all';
  const [, os, arch, variant] = SELECTOR.exec(lower) ?? [];
  if (os === undefined || arch === undefined) {
    throw new UsageError(`${quoted(text)} is not a platform: write os/arch[/variant], such as linux/amd64, or "all"`);
  }
  return { os, arch: archName(arch), variant: variant ?? null };
}

export function selectsPlatform(selector: PlatformSelector, platform: Platform | null): boolean {
  if (selector === 'all') return true;
  if (platform === null || !sameMachine(selector, platform)) return false;
  return selector.variant === null || selector.variant === variantOf(platform);
}

/** A platform of an image. An index may list one digest under further platforms. */
export interface OnPlatform {
  readonly platform: Platform | null;
  readonly otherPlatforms?: readonly Platform[];
}

export function isSelected(
  selectors: readonly PlatformSelector[],
  { platform, otherPlatforms = [] }: OnPlatform,
): boolean {
  return selectors.some((selector) => [platform, ...otherPlatforms].some((each) => selectsPlatform(selector, each)));
}

/** What BuildKit lists an attestation under. */
export function isUnknownPlatform(platform: Platform | null): boolean {
  return platform?.os === 'unknown' && platform.arch === 'unknown';
}

/** The `--platform` flags that select these. Only `all` selects one that has no platform, or an oddly written one. */
export function platformFlags(platforms: readonly (Platform | null)[]): string {
  const names = platforms.map((each) => (each ? formatPlatform({ ...each, osVersion: null }) : ''));
  const selectors = names.every((name) => SELECTOR.test(name)) ? new Set(names) : ['all'];
  return [...selectors].map((name) => `--platform ${name}`).join(' ');
}

export function sameMachine(a: Pick<Platform, 'os' | 'arch'>, b: Pick<Platform, 'os' | 'arch'>): boolean {
  return a.os.toLowerCase() === b.os.toLowerCase() && archName(a.arch) === archName(b.arch);
}

export function isCanonical({ os, arch }: Platform): boolean {
  return os === os.toLowerCase() && arch === archName(arch);
}

/**
 * How much a node prefers a build for its OS and architecture; null if it cannot run it. A node takes the highest variant
 * up to its own. Only Windows looks at the OS version, and takes a build that gives none.
 */
export function preferenceOf(node: Platform, build: Platform): number | null {
  const bound = node.os.toLowerCase() === 'windows' && build.osVersion !== null;
  if (bound && releaseOf(build) !== releaseOf(node)) return null;
  const [own, needed] = [levelOf(node), levelOf(build)];
  if (own === null || needed === null) return variantOf(node) === variantOf(build) ? Infinity : null;
  return needed <= own ? needed : null;
}

/** `v7` and `7` are both 7, and no variant is 0. Null for a variant that is no number. */
function levelOf(platform: Platform): number | null {
  const level = /^v?(\d+(?:\.\d+)?)$/i.exec(variantOf(platform) ?? '0')?.[1];
  return level === undefined ? null : Number(level);
}

function releaseOf({ osVersion }: Platform): string | undefined {
  return osVersion?.split('.').slice(0, 3).join('.');
}

/**
 * Equal for the builds that stand in for each other across versions of an image. Windows nodes select on the first
 * three parts of the OS version; the fourth changes with every monthly patch.
 */
export function platformKey(platform: Platform | null): string {
  if (platform === null) return '';
  return [platform.os.toLowerCase(), archName(platform.arch), variantOf(platform), releaseOf(platform)].join('/');
}

export function formatPlatform(platform: Platform | Omit<Platform, 'osVersion'> | null): string {
  if (platform === null) return 'no platform';
  const name = [platform.os, platform.arch, platform.variant].filter((part) => part !== null).join('/');
  return 'osVersion' in platform && platform.osVersion !== null ? `${name} (${platform.osVersion})` : name;
}
