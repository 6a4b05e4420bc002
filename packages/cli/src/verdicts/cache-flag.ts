import type { Interfaces } from '@oclif/core';

/**
 * oclif has no flag whose value is optional. The word after `--cache` is its URL only if another word is left to be
 * the image, or a list is named; otherwise the flag is given an empty value.
 */
export function fillCacheFlag(argv: readonly string[], flags: Interfaces.FlagInput, isList: boolean = false): string[] {
  const words: number[] = [];
  let cache = -1;
  for (let at = 0, flagsEnded = false; at < argv.length; at++) {
    const word = argv[at] ?? '';
    if (flagsEnded || !word.startsWith('-')) words.push(at);
    else if (word === '--') flagsEnded = true;
    else if (word === '--cache') cache = at;
    else if (flags[word.slice(2)]?.type === 'option') at++;
  }
  const hasUrl = words.includes(cache + 1) && (isList || words.at(-1) !== cache + 1);
  return cache === -1 || hasUrl ? [...argv] : argv.with(cache, '--cache=');
}
