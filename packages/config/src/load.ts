import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { type Config, readConfig, root } from './config.ts';
import { tidy } from './schema/tidy.ts';
import { validate } from './schema/validate.ts';
import { overlayEnvironment } from './sources/environment.ts';
import { type Env, Key } from './sources/origin.ts';
import { readTextFile } from './sources/text-file.ts';

const SYSTEM_FILE = '/etc/hermes.yaml';

export interface LoadOptions {
  /** `--config`. */
  readonly path?: string | undefined;
  readonly env?: Env | undefined;
}

/** Reads `path`, else `HERMES_CONFIG`, else `/etc/hermes.yaml` if it exists, and lays the variables over it. */
export async function loadConfig(options: LoadOptions = {}): Promise<Config> {
  const { top, file } = await loadDraft(options);
  return readConfig(top, file);
}

/** The same checks for values that are already parsed. Only the variables in `env` count. */
export async function configFrom(values: unknown, env: Env = {}): Promise<Config> {
  return readConfig(await draftFrom(values, env), null);
}

export function draftFrom(values: unknown, env: Env): Promise<Key> {
  return finish(values, new Key({ values: null, origins: new Map(), env }));
}

/** The values as they were written, once they have passed the schema. */
export async function loadDraft({ path, env = process.env }: LoadOptions): Promise<{ top: Key; file: string | null }> {
  const top = new Key({ values: null, origins: new Map(), env });
  const name = path || env.HERMES_CONFIG || (existsSync(SYSTEM_FILE) ? SYSTEM_FILE : null);
  if (name === null) return { top: await finish({}, top), file: null };
  const file = resolve(name);
  const text = readTextFile(file, name);
  const { readYaml } = await import('./sources/yaml.ts');
  const values = readYaml(text, top, (line) => ({ label: `${name}, line ${line}`, folder: dirname(file) }));
  return { top: await finish(values, top), file };
}

async function finish(values: unknown, top: Key): Promise<Key> {
  top.draft.values = tidy(await overlayEnvironment(values, root.schema, top), root.schema);
  validate(top, root.schema);
  return top;
}
