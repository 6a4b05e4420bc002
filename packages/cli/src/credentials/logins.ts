import { randomUUID } from 'node:crypto';
import { mkdirSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, isAbsolute, join } from 'node:path';
import { readTextFile } from '@hermes/config';
import { HermesError, isObject, isToken, messageOf, textOf } from '@hermes/core';

/** What `hermes login` keeps. */
export interface Logins {
  /** The URL that commands use when no setting names one. */
  readonly current: string | null;
  /** By URL. Each is sent to its own and no other. */
  readonly tokens: ReadonlyMap<string, string>;
}

export function loginsFile({ XDG_CONFIG_HOME = '', HOME }: NodeJS.ProcessEnv = process.env): string {
  const folder = isAbsolute(XDG_CONFIG_HOME) ? XDG_CONFIG_HOME : join(HOME || homedir(), '.config');
  return join(folder, 'hermes', 'logins.json');
}

export function readLogins(file: string = loginsFile()): Logins {
  const mode = modeOf(file);
  if (mode === null) return { current: null, tokens: new Map() };
  if (process.platform !== 'win32' && (mode & 0o077) !== 0) {
    throw new HermesError(`${file} holds tokens and is open to other users; chmod 600 it, and log in again`);
  }
  const { current, tokens } = Object(parseOrNull(readTextFile(file)));
  if (!isObject(tokens) || !Object.values(tokens).every((token) => typeof token === 'string' && isToken(token))) {
    throw new HermesError(`${file} is damaged; delete it, and run hermes login again`);
  }
  return { current: textOf(current), tokens: new Map(Object.entries(tokens as Record<string, string>)) };
}

export function keepLogin(url: string, token: string, file: string = loginsFile()): void {
  writeLogins(file, { current: url, tokens: new Map([...readLogins(file).tokens, [url, token]]) });
}

/** No other login takes its place, or the next verdict would go to another hermes unasked. */
export function forgetLogin(url: string, file: string = loginsFile()): void {
  const { current, tokens } = readLogins(file);
  const rest = new Map([...tokens].filter(([each]) => each !== url));
  if (rest.size === 0) rmSync(file, { force: true });
  else writeLogins(file, { current: current === url ? null : current, tokens: rest });
}

function writeLogins(file: string, { current, tokens }: Logins): void {
  const draft = `${file}.${randomUUID()}`;
  const text = `${JSON.stringify({ current, tokens: Object.fromEntries(tokens) }, null, 2)}\n`;
  try {
    mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
    writeFileSync(draft, text, { mode: 0o600, flag: 'wx' });
    renameSync(draft, file);
  } catch (error) {
    if (modeOf(draft) !== null) rmSync(draft);
    throw new HermesError(`cannot write ${file}: ${messageOf(error)}`);
  }
}

/** Null also under a home folder that this user cannot enter, as a service's often is. */
function modeOf(file: string): number | null {
  try {
    return statSync(file).mode;
  } catch {
    return null;
  }
}

function parseOrNull(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return null;
  }
}
