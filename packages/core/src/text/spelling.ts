/** Edits from one to the other, a swap of neighbours being one. Exact up to 2. */
export function editDistance(a: string, b: string, spent: number = 0): number {
  if (spent > 2 || a === '' || b === '') return spent + Math.max(a.length, b.length);
  if (a[0] === b[0]) return editDistance(a.slice(1), b.slice(1), spent);
  const skip = (fromA: number, fromB: number): number => editDistance(a.slice(fromA), b.slice(fromB), spent + 1);
  return Math.min(skip(1, 0), skip(0, 1), skip(1, 1), a[0] === b[1] && a[1] === b[0] ? skip(2, 2) : Infinity);
}

/** A name without its letter case and punctuation. */
export function foldName(name: string): string {
  return name.toLowerCase().replace(/[\W_]/g, '');
}

/** The choice of which `typed` is most likely a misspelling. */
export function closestSpelling(typed: string, choices: readonly string[]): string | undefined {
  const folded = foldName(typed);
  const within = (edits: number): string | undefined =>
    choices.find((choice) => editDistance(folded, foldName(choice)) <= edits);
  return within(0) ?? within(1) ?? (folded.length > 4 ? within(2) : undefined);
}
