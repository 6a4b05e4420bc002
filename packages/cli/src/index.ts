import { quoted, UsageError } from '@hermes/core';
import { reportFailure } from './base/failure.ts';
import { Help, loadOclif, VERSION } from './base/oclif.ts';
import { suggestCommand } from './base/suggest.ts';
import { COMMANDS } from './commands/index.ts';
import { beginOutput, flushOutput, Output, wantsJson } from './terminal/output.ts';

/** Runs the command that the arguments name, and ends the process. */
export async function main(argv: readonly string[]): Promise<never> {
  beginOutput();
  const output = new Output(wantsJson(argv));
  const { id, rest } = findCommand(argv);
  try {
    await dispatch(id, rest, output);
  } catch (error) {
    process.exitCode = reportFailure(error, output, id);
  }
  await flushOutput();
  process.exit();
}

async function dispatch(id: string | null, argv: string[], output: Output): Promise<void> {
  const options = argv.includes('--') ? argv.slice(0, argv.indexOf('--')) : argv;
  const wantsHelp = options.includes('--help') || options.includes('-h');
  if (id !== null) {
    const config = await loadOclif([id]);
    if (wantsHelp) return new Help(config).showHelp([id]);
    return config.runCommand(id, argv);
  }
  const [word, ...more] = argv;
  if (word === 'help') return dispatch(findCommand(more).id, [...findCommand(more).rest, '--help'], output);
  if (word === '--version' || word === 'version') {
    output.print(`hermes ${VERSION}`);
    return output.document({ version: VERSION });
  }
  const ids = Object.keys(COMMANDS);
  const nameless = word === undefined || word.startsWith('-');
  const isTopic = ids.some((each) => each.startsWith(`${word}:`));
  if (nameless && (wantsHelp || argv.length === 0)) return new Help(await loadOclif(ids)).showHelp([]);
  if (isTopic && (wantsHelp || more.length === 0)) return new Help(await loadOclif(ids)).showHelp([`${word}`]);
  const typed = argv.slice(0, isTopic ? 2 : 1).join(' ');
  const choices = ids.map((each) => each.replaceAll(':', ' ')).sort();
  const meant = suggestCommand(argv, choices);
  const advice = meant === undefined ? `choose from ${choices.join(', ')}` : `did you mean "hermes ${meant}"?`;
  throw new UsageError(`${quoted(typed)} is not a command: ${advice}`);
}

/** `--config` and `--json` may come before the command's name. */
function findCommand(argv: readonly string[]): { id: string | null; rest: string[] } {
  let start = 0;
  while (/^--(json$|config(=|$))/.test(argv[start] ?? '')) start += argv[start] === '--config' ? 2 : 1;
  for (const end of [start + 2, start + 1]) {
    const id = argv.slice(start, end).join(':');
    if (Object.hasOwn(COMMANDS, id)) return { id, rest: [...argv.slice(0, start), ...argv.slice(end)] };
  }
  return { id: null, rest: argv.slice(start) };
}
