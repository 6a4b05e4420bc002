import * as fc from 'fast-check';

/** Seeded and short, so that a failure repeats. Takes what `fc.property` takes. */
export function forAll(...property) {
  return fc.assert(fc.property(...property), { seed: Number(process.env.TEST_SEED), numRuns: 300 });
}

/** What `parse` returns, or undefined if it throws a `Refusal`. Any other error fails the test. */
export function unlessRefused(Refusal, parse) {
  try {
    return parse();
  } catch (error) {
    if (error instanceof Refusal) return undefined;
    throw error;
  }
}

/** Text made of the pieces that a parser cares about, which random text would rarely hit. */
export function textFrom(...pieces) {
  return fc.string({ unit: fc.constantFrom(...pieces), maxLength: 8 });
}
