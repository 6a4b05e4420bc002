import { loadOclif } from '../base/oclif.ts';
import { COMMANDS, TOPICS } from '../commands/index.ts';

export interface Option {
  readonly name: string;
  readonly short: string | null;
  readonly summary: string;
  /** What may follow it: nothing, a file, or text, perhaps one of some words. */
  readonly value: null | 'file' | readonly string[];
}

/** What can be typed after some words: `path` is '' at the start, then 'db', then 'db roles'. */
export interface Level {
  readonly path: string;
  readonly words: readonly { readonly word: string; readonly summary: string }[];
  readonly options: readonly Option[];
}

const HELP: Option = { name: 'help', short: 'h', summary: 'Show help.', value: null };

export async function loadLevels(): Promise<Level[]> {
  const commands = (await loadOclif(Object.keys(COMMANDS))).commands.filter(({ hidden }) => !hidden);
  const named = [...Object.entries(TOPICS).map(([id, { description }]) => ({ id, summary: description })), ...commands];
  const wordsAfter = (parent: string): Level['words'] =>
    named
      .filter(({ id }) => id.split(':').slice(0, -1).join(':') === parent)
      .map(({ id, summary }) => ({ word: id.split(':').at(-1) ?? id, summary: firstSentence(summary) }));
  const levels = commands.map(({ id, args, flags }) => ({
    path: id.replaceAll(':', ' '),
    words: [
      ...wordsAfter(id),
      ...Object.values(args).flatMap(({ options = [] }) => options.map((word) => ({ word, summary: '' }))),
    ],
    options: Object.values(flags)
      .filter(({ hidden }) => !hidden)
      .map((flag): Option => {
        const value =
          flag.type === 'boolean' ? null : /^(FILE|PATH)$/.test(`${flag.helpValue}`) ? 'file' : (flag.options ?? []);
        return { name: flag.name, short: flag.char ?? null, summary: firstSentence(flag.summary), value };
      })
      .concat(HELP),
  }));
  const globals = levels[0]?.options.filter(({ name }) => ['config', 'json', 'help'].includes(name)) ?? [];
  const menus = ['', ...Object.keys(TOPICS)].map((path) => ({
    path,
    words: wordsAfter(path),
    options: path === '' ? globals : [HELP],
  }));
  return [...menus, ...levels];
}

function firstSentence(text: string = ''): string {
  return text.split(/\.(?: |$)/)[0] ?? '';
}
