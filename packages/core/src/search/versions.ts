/** Negative if the version is older than the bound, and null if either is not a version of that ecosystem. */
type Compare = (version: string, bound: string) => number | null;

// trivy's names for the ecosystems.
const SCHEMES: readonly (readonly [RegExp, Compare])[] = [
  [/^(debian|ubuntu|echo)$/, compareDpkg],
  [/^(alpine|wolfi|chainguard|minimos)$/, compareApk],
  [
    /^(redhat|centos.*|rocky|alma|amazon|oracle|fedora|photon|cbl-mariner|azurelinux|opensuse.*|sles|slem|suse.*)$/,
    compareRpm,
  ],
  [/^(python-pkg|pip|pipenv|poetry|uv|pylock)$/, comparePep440],
  [/^(npm|node-pkg|yarn|pnpm|bun|cargo|rustbinary|gomod|gobinary|hex|pub|swift)$/, compareSemver],
];

/**
 * Compares a package's version with one that a person typed, as the package's ecosystem does. Advisories quote upstream's
 * versions, so a distribution's epoch and revision count only if the bound has them. Null if the order cannot be told.
 */
export function compareVersions(type: string, version: string, bound: string): number | null {
  const compare = SCHEMES.find(([types]) => types.test(type))?.[1];
  const [left, right] = [version.replace(/^v(?=\d)/i, ''), bound.replace(/^v(?=\d)/i, '')];
  return compare?.(left, right) ?? compareNumbers(left, right);
}

type Part = bigint | string;

/** A number is older than a word. `missing` stands in where one list is shorter, and with none the shorter is older. */
function compareParts(left: readonly Part[], right: readonly Part[], missing?: Part): number {
  for (let at = 0; at < Math.max(left.length, right.length); at++) {
    const [a, b] = [left[at] ?? missing, right[at] ?? missing];
    if (a === undefined || b === undefined) return a === undefined ? -1 : 1;
    if (typeof a !== typeof b) return typeof a === 'bigint' ? -1 : 1;
    if (a !== b) return a < b ? -1 : 1;
  }
  return 0;
}

const partsOf = (dotted: string): Part[] => dotted.split('.').map((part) => (/^\d+$/.test(part) ? BigInt(part) : part));
const compareDotted = (left: string, right: string): number => compareParts(partsOf(left), partsOf(right), 0n);

/** For any ecosystem. What follows the numbers may mean earlier or later, so it cannot settle a tie. */
function compareNumbers(version: string, bound: string): number | null {
  const [left, right] = [version, bound].map((text) => /^(\d+(?:\.\d+)*)([^:]*)$/.exec(text));
  if (!left || !right) return null;
  return (
    compareDotted(left[1] ?? '', right[1] ?? '') || (left[2]?.toLowerCase() === right[2]?.toLowerCase() ? 0 : null)
  );
}

/** `[epoch:]version[-revision]`, which dpkg and rpm share. */
function compareRevised(version: string, bound: string, compare: (a: string, b: string) => number): number | null {
  const [left, right] = [version, bound].map((text) => /^(?:(\d+):)?(\d.*?)(?:-([^-]+))?$/.exec(text));
  if (!left || !right) return null;
  const [, epoch = '0', upstream = '', revision = ''] = left;
  const [, boundEpoch, boundUpstream = '', boundRevision] = right;
  return (
    (boundEpoch === undefined ? 0 : compareDotted(epoch, boundEpoch)) ||
    compare(upstream, boundUpstream) ||
    (boundRevision === undefined ? 0 : compare(revision, boundRevision))
  );
}

// Debian marks a source that it repacked, which is still upstream's version.
const REPACKED = /[+.~-](dfsg|ds)[\d.]*(?=-[^-]+$|$)/;

function compareDpkg(version: string, bound: string): number | null {
  const isUpstream = !bound.includes('-') && !REPACKED.test(bound);
  return compareRevised(isUpstream ? version.replace(REPACKED, '') : version, bound, (left, right) =>
    compareParts(dpkgParts(left), dpkgParts(right), 0n),
  );
}

/** Each run of other characters as their weights and a 0 for its end, and then the number that follows it. */
function dpkgParts(text: string): bigint[] {
  const weight = (char: string): bigint =>
    BigInt(char === '~' ? -1 : char.charCodeAt(0) + (/[a-z]/i.test(char) ? 0 : 256));
  return [...text.matchAll(/(\D*)(\d*)/g)].flatMap(([, word = '', digits = '']) => [
    ...[...word].map(weight),
    0n,
    BigInt(digits),
  ]);
}

function compareRpm(version: string, bound: string): number | null {
  return compareRevised(version, bound, (left, right) => compareParts(rpmParts(left), rpmParts(right), 0n));
}

/** Each segment after its kind, of which the order is a tilde, the end, a caret, a word and a number. */
function rpmParts(text: string): Part[] {
  return (text.match(/~|\^|\d+|[a-z]+/gi) ?? []).flatMap((segment) => {
    if (segment === '~' || segment === '^') return [segment === '~' ? -1n : 1n];
    return /^\d/.test(segment) ? [3n, BigInt(segment)] : [2n, segment];
  });
}

const APK = /^(\d+(?:\.\d+)*)([a-z]?)((?:_(?:alpha|beta|pre|rc|cvs|svn|git|hg|p)\d*)*)(?:~[0-9a-f]+)?(?:-r(\d+))?$/;
const APK_SUFFIXES = ['alpha', 'beta', 'pre', 'rc', '', 'cvs', 'svn', 'git', 'hg', 'p'];

function compareApk(version: string, bound: string): number | null {
  const [left, right] = [APK.exec(version), APK.exec(bound)];
  if (!left || !right) return null;
  const suffixes = (text = ''): bigint[] =>
    [...text.matchAll(/_([a-z]+)(\d*)/g)].flatMap(([, name = '', digits = '']) => [
      BigInt(APK_SUFFIXES.indexOf(name) - APK_SUFFIXES.indexOf('')),
      BigInt(digits),
    ]);
  return (
    compareParts(partsOf(left[1] ?? ''), partsOf(right[1] ?? '')) ||
    compareParts([left[2] ?? ''], [right[2] ?? '']) ||
    compareParts(suffixes(left[3]), suffixes(right[3]), 0n) ||
    (right[4] === undefined ? 0 : compareDotted(left[4] ?? '0', right[4]))
  );
}

function compareSemver(version: string, bound: string): number | null {
  const [left, right] = [version, bound].map((text) => /^(\d+(?:\.\d+)*)(?:-([\w.-]+))?(?:\+[\w.-]+)?$/.exec(text));
  if (!left || !right) return null;
  const prerelease = (text: string | undefined): Part[] => (text === undefined ? [1n] : [0n, ...partsOf(text)]);
  return compareDotted(left[1] ?? '', right[1] ?? '') || compareParts(prerelease(left[2]), prerelease(right[2]));
}

const PEP_440 =
  /^(?:(\d+)!)?(\d+(?:\.\d+)*)(?:[-_.]?(a|alpha|b|beta|c|rc|pre|preview)[-_.]?(\d*))?(?:-(\d+)|[-_.]?(?:post|rev|r)[-_.]?(\d*))?(?:[-_.]?dev[-_.]?(\d*))?(?:\+([a-z\d._-]+))?$/;

function comparePep440(version: string, bound: string): number | null {
  const [left, right] = [PEP_440.exec(version.toLowerCase()), PEP_440.exec(bound.toLowerCase())];
  if (!left || !right) return null;
  return (
    compareDotted(left[1] ?? '0', right[1] ?? '0') ||
    compareDotted(left[2] ?? '', right[2] ?? '') ||
    compareParts(pep440Stage(left), pep440Stage(right)) ||
    // Two local builds of one version have no order that an advisory could mean.
    (right[8] === undefined || right[8] === left[8] ? 0 : null)
  );
}

/** Within one release the order is dev, a, b, rc, final and post, and each of those comes after its own dev. */
function pep440Stage([, , , pre, preNumber = '', shortPost, longPost, dev]: RegExpExecArray): bigint[] {
  const post = shortPost ?? longPost;
  const withoutPre = dev !== undefined && post === undefined ? 0n : 4n;
  const withPre = pre?.startsWith('a') ? 1n : pre?.startsWith('b') ? 2n : 3n;
  return [
    pre === undefined ? withoutPre : withPre,
    BigInt(preNumber),
    BigInt(post ?? -1),
    dev === undefined ? 1n : 0n,
    BigInt(dev ?? 0),
  ];
}
