// A commit's hash, or a number. A `v` before either belongs to it.
const VERSION_PART = /(?<![a-z0-9])[vg]?(?=[a-f]*\d)[0-9a-f]{7,}(?![a-z0-9])|(?<![a-z])v(?=\d)\d+|\d+/g;
const NO_VARIANT = new Set(['latest', 'stable']);

/**
 * How near two tags are, as a number to sort by: 0 for different variants, as `1.29-alpine` and `1.29` are, and otherwise
 * 1 more than the leading numbers that they share.
 */
export function tagLikeness(a: string, b: string): number {
  const [one, other] = [readTag(a), readTag(b)];
  if (one.variant !== other.variant) return 0;
  const differing = one.numbers.findIndex((number, at) => number !== other.numbers[at]);
  return 1 + (differing === -1 ? one.numbers.length : differing);
}

function readTag(tag: string): { variant: string; numbers: string[] } {
  const text = tag.toLowerCase();
  const words = text.replace(VERSION_PART, '.').split(/[._-]+/);
  return {
    variant: words.filter((word) => word !== '' && !NO_VARIANT.has(word)).join('-'),
    numbers: (text.match(VERSION_PART) ?? []).map((part) => part.replace(/^v/, '')),
  };
}
