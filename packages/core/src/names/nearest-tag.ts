// A commit's hash, or a number. A `v` before either belongs to it.
const VERSION_PART = /(?<![a-z0-9])[vg]?(?=[a-f]*\d)[0-9a-f]{7,}(?![a-z0-9])|(?<![a-z])v(?=\d)\d+|\d+/g;
// Anything longer may be a hash, which says nothing of order.
const ORDERED = /^\d{1,6}$/;
const NO_VARIANT = new Set(['latest', 'stable']);

/**
 * Sorts versions by how near their tags are to `tag`: the tag itself, then its own variant, and then the rest. Within the
 * variant, the most leading numbers in common come first, and then the highest version below it. Ties keep their order.
 */
export function nearestFirst<Version extends { readonly tags: readonly string[] }>(
  tag: string,
  versions: readonly Version[],
): Version[] {
  return versions
    .map((version) => ({ version, rank: version.tags.map((each) => rankOf(tag, each)).sort(compareRanks)[0] ?? [] }))
    .sort((a, b) => compareRanks(a.rank, b.rank))
    .map(({ version }) => version);
}

/** The greater comes first. Empty for a tag of another variant. */
function rankOf(tag: string, other: string): number[] {
  if (tag === other) return [Number.MAX_SAFE_INTEGER];
  const [ours, theirs] = [readTag(tag), readTag(other)];
  if (ours.variant !== theirs.variant) return [];
  const differing = ours.numbers.findIndex((number, at) => number !== theirs.numbers[at]);
  const shared = differing === -1 ? ours.numbers.length : differing;
  const [own = '', ...rest] = [ours.numbers[shared], ...theirs.numbers.slice(shared)];
  if (![own, rest[0] ?? ''].every((number) => ORDERED.test(number))) return [1 + shared];
  const numbers = rest.map((number) => (ORDERED.test(number) ? Number(number) : 0));
  const isBelow = Number(rest[0]) < Number(own);
  return isBelow ? [1 + shared, 1, ...numbers] : [1 + shared, -1, ...numbers.map((number) => -number)];
}

function compareRanks(a: readonly number[], b: readonly number[]): number {
  for (let at = 0; at < Math.max(a.length, b.length); at++) {
    if ((a[at] ?? 0) !== (b[at] ?? 0)) return (b[at] ?? 0) - (a[at] ?? 0);
  }
  return 0;
}

function readTag(tag: string): { variant: string; numbers: string[] } {
  const text = tag.toLowerCase();
  const words = text.replace(VERSION_PART, '.').split(/[._-]+/);
  return {
    variant: words.filter((word) => word !== '' && !NO_VARIANT.has(word)).join('-'),
    numbers: (text.match(VERSION_PART) ?? []).map((part) => part.replace(/^v/, '')),
  };
}
