import { quoted } from '@hermes/core';

/** hermes cannot tell what a node would unpack. The image is still scanned, and its report carries the reason. */
export class AmbiguityError extends Error {
  override name = 'AmbiguityError';
}

/** Gives a function to spend with, which throws once the amounts add up to more than `limit`. */
export function budget(limit: number, reason: string): (amount: number) => void {
  let spent = 0;
  return (amount) => {
    spent += amount;
    if (spent > limit) throw new AmbiguityError(reason);
  };
}

/** An entry's path, fit for a message. */
export function shownPath(path: string): string {
  return quoted(Buffer.from(path, 'latin1').toString());
}
