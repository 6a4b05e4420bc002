import { closestSpelling } from '@hermes/core';

// What other tools call the same thing.
const SYNONYMS: ReadonlyMap<string, string> = new Map([
  ['allow', 'approve'],
  ['block', 'reject'],
  ['deny', 'reject'],
  ['inspect', 'view'],
  ['logs', 'events'],
  ['ls', 'list'],
  ['revoke', 'rescind'],
  ['run', 'serve'],
  ['search', 'find'],
  ['show', 'view'],
  ['start', 'serve'],
  ['status', 'doctor'],
]);

/** The command that the first words were likely meant to be. */
export function suggestCommand(
  [first = '', second]: readonly string[],
  commands: readonly string[],
): string | undefined {
  const subcommands = commands.filter((command) => command.includes(' '));
  const topics = subcommands.map((command) => command.replace(/ .*/, ''));
  const both = `${first} ${second}`;
  return (
    SYNONYMS.get(first) ??
    (second === undefined ? undefined : nearest(both, subcommands)) ??
    (topics.includes(first) ? undefined : nearest(first, [...commands, ...topics, 'help', 'version'])) ??
    subcommands.find((command) => command.endsWith(` ${first}`))
  );
}

/** The flag that a word such as `--platfrom=all` was likely meant to be. */
export function suggestFlag(typed: string, names: readonly string[]): string | undefined {
  if (!typed.startsWith('--')) return undefined;
  return nearest(
    typed.replace(/=.*/s, ''),
    [...names, 'help'].map((name) => `--${name}`),
  );
}

function nearest(typed: string, choices: readonly string[]): string | undefined {
  const begun = choices.find((choice) => typed.length >= 3 && choice.startsWith(typed));
  return begun ?? closestSpelling(typed, choices);
}
