import { readFile } from 'node:fs/promises';
import { extname } from 'node:path';
import { readTextFile } from '@hermes/config';
import { messageOf } from '@hermes/core';
import { readConfigFile, vexSourcesIn } from './config-file.ts';
import { TrivyUnavailableError } from './errors.ts';
import type { Files } from './runner.ts';

/** One of the operator's flags, by its long name. */
export interface Option {
  readonly name: string;
  readonly value: string | undefined;
  /** Flag and value as one argument, so that trivy cannot pair them otherwise than hermes did. */
  readonly argument: string;
}

const ALIASES: ReadonlyMap<string, string> = new Map(
  Object.entries({
    c: 'config',
    f: 'format',
    o: 'output',
    s: 'severity',
    t: 'template',
    'security-checks': 'scanners',
    'skip-update': 'skip-db-update',
  }),
);

// With another value for one of these, hermes would get no report, or one that drew on another image's scan.
const RESERVED = [
  'format',
  'output',
  'input',
  'exit-code',
  'exit-on-eol',
  'compliance',
  'generate-default-config',
  'cache-dir',
  'cache-backend',
  'download-db-only',
  'download-java-db-only',
];

const NAMES_A_FILE = ['config', 'ignorefile', 'ignore-policy', 'secret-config', 'cacert', 'vex'];

/** The operator's flags, and those settings of their `--config` file that hermes acts on. */
export function parseOptions(words: readonly string[], key: string): Option[] {
  refuseIgnoredVex(words);
  const flags = parseFlags(words, key);
  const path = flags.findLast(({ name }) => name === 'config')?.value;
  const settings = (path === undefined ? [] : readConfigFile(path)).filter(([name]) => !has(flags, name));
  const options = [...flags, ...settings.map(([name, value]) => ({ name, value, argument: `--${name}=${value}` }))];
  // trivy would still list the packages, so that every image would read as checked and clean.
  if (has(options, 'scanners') && !valuesOf(options, 'scanners').some((one) => /^vuln(erability)?$/.test(one))) {
    const where = has(flags, 'scanners') ? `--scanners in ${key}` : `scan.scanners in ${path}`;
    throw new TrivyUnavailableError(`${where} replaces hermes's list, and must include vuln`);
  }
  return options;
}

export function has(options: readonly Option[], name: string): boolean {
  return options.some((option) => option.name === name);
}

/** The items of a flag that takes a list, which may be repeated and may hold commas. */
export function valuesOf(options: readonly Option[], name: string): string[] {
  return options.flatMap((option) => (option.name === name ? (option.value?.split(',') ?? []) : []));
}

/** Whether a switch is given, and not as false. */
export function isOn(options: readonly Option[], name: string): boolean {
  const last = options.findLast((option) => option.name === name);
  return last !== undefined && !/^(?:false|f|0)$/i.test(last.value ?? '');
}

function parseFlags(words: readonly string[], key: string): Option[] {
  const options: Option[] = [];
  for (let at = 0; at < words.length; at++) {
    const word = words[at] ?? '';
    const [, long, short = '', attached] = /^(?:--([a-z][\w-]*)(?==|$)|-([a-z]))=?(.+)?$/s.exec(word) ?? [];
    const name = ALIASES.get(long ?? short) ?? long ?? short;
    if (name === '') {
      // The word is not quoted: it could be a password.
      throw new TrivyUnavailableError(
        `item ${at + 1} of ${key} is not a flag: write ["--flag", "value"] or ["--flag=value"]`,
      );
    }
    if (RESERVED.includes(name)) throw new TrivyUnavailableError(`${key} may not hold --${name}: hermes sets it`);
    const next = words[at + 1];
    if (attached === undefined && next !== undefined && !next.startsWith('-')) {
      options.push({ name, value: next, argument: `${word.replace(/=$/, '')}=${next}` });
      at++;
    } else options.push({ name, value: attached, argument: word });
  }
  return options;
}

/** trivy is given an image's bytes and no network, so it would pass over these in silence, or fail at every scan. */
export function refuseIgnoredVex(words: readonly string[]): void {
  const flagged = valuesIn(words, /^--vex(?:=(.*))?$/s).flatMap((value) => value.split(','));
  const config = valuesIn(words, /^(?:--config(?:=(.*))?|-c=?(.+)?)$/s).at(-1);
  const sources = flagged.length > 0 || config === undefined ? flagged : vexSourcesIn(config);
  const setting = flagged.length > 0 ? '--vex' : `vulnerability.vex in ${config}:`;
  for (const source of sources) {
    if (['repo', 'oci', 'sbom-ref'].includes(source)) {
      throw new TrivyUnavailableError(
        `${setting} ${source} cannot work, since trivy runs with no network: save the OpenVEX files, and list them under vex:`,
      );
    }
    if (/pkg:(oci|docker)\\?\//i.test(readVexSource(source))) {
      throw new TrivyUnavailableError(
        `${setting} ${source} has statements about an image, which trivy is not told the name of: list the file under vex:, as OpenVEX`,
      );
    }
  }
}

/** The values of one flag. Unlike `parseFlags` it finds no fault with the others, which need not stop a worker from starting. */
function valuesIn(words: readonly string[], flag: RegExp): string[] {
  return words.flatMap((word, at) => {
    const match = flag.exec(word);
    return match === null ? [] : (match[1] ?? match[2] ?? words[at + 1] ?? []);
  });
}

function readVexSource(path: string): string {
  try {
    return readTextFile(path);
  } catch (error) {
    throw new TrivyUnavailableError(`the file for trivy's --vex is of no use: ${messageOf(error)}`);
  }
}

/** The options as arguments. trivy runs elsewhere, so the files that they name travel with them. */
export async function packOptions(options: readonly Option[]): Promise<{ args: string[]; files: Files }> {
  const args: string[] = [];
  const files: Record<string, Buffer> = {};
  for (const [index, option] of options.entries()) {
    const path = fileOf(option);
    if (path === null) {
      args.push(option.argument);
      continue;
    }
    // It may have been edited since hermes started.
    if (option.name === 'config') readConfigFile(path);
    const isTemplate = option.name === 'template';
    const name = `option-${index}${isTemplate ? '.tpl' : extname(path)}`;
    try {
      files[name] = await readFile(path);
      args.push(`--${option.name}=${isTemplate ? '@' : ''}${name}`);
    } catch (error) {
      // trivy's own image keeps its templates in /contrib.
      if (isTemplate && /^\/?contrib\//.test(path)) args.push(`--template=@/${path.replace(/^\//, '')}`);
      else throw new TrivyUnavailableError(`cannot read the file for trivy's --${option.name}: ${messageOf(error)}`);
    }
  }
  return { args, files };
}

function fileOf({ name, value }: Option): string | null {
  if (value === undefined) return null;
  if (name === 'template') return value.startsWith('@') ? value.slice(1) : null;
  return NAMES_A_FILE.includes(name) ? value : null;
}
