import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { HermesError, printableLine } from '@hermes/core';

export type Env = Readonly<Record<string, string | undefined>>;
export type Path = readonly (string | number)[];

/** Where a value was written. */
export interface Origin {
  /** A file and line, or a variable. */
  readonly label: string;
  /** What its relative paths start from. */
  readonly folder: string;
}

/** The values as they were given, before any check, and where each came from. */
export interface Draft {
  values: unknown;
  readonly origins: Map<string, Origin>;
  readonly env: Env;
}

/** `registries[0].host` */
export function formatPath(path: Path): string {
  return path.map((step, index) => (typeof step === 'number' ? `[${step}]` : index > 0 ? `.${step}` : step)).join('');
}

/** Whether a value holds `${NAME}` or `$(NAME)`, which whoever wrote it expected a shell, compose or Kubernetes to replace. */
export function hasPlaceholder(value: unknown): boolean {
  return [value].flat().some((each) => typeof each === 'string' && /\$\{.+\}|\$\(.+\)/.test(each));
}

/** A key of a draft, which knows how to complain about itself. */
export class Key {
  readonly draft: Draft;
  readonly path: Path;

  constructor(draft: Draft, path: Path = []) {
    this.draft = draft;
    this.path = path;
  }

  at(...steps: Path): Key {
    return new Key(this.draft, [...this.path, ...steps]);
  }

  get parent(): Key {
    return new Key(this.draft, this.path.slice(0, -1));
  }

  /** What was written here, if anything. */
  get given(): unknown {
    return this.path.reduce((value, step) => Object(value)[step], this.draft.values);
  }

  /** Its own origin, or that of the nearest section around it. */
  get origin(): Origin | undefined {
    const own = this.draft.origins.get(formatPath(this.path));
    return own ?? (this.path.length > 0 ? this.parent.origin : undefined);
  }

  note(origin: Origin): void {
    this.draft.origins.set(formatPath(this.path), origin);
  }

  resolvePath(text: string): string {
    if (/^~(\/|$)/.test(text)) return join(this.draft.env.HOME || homedir(), text.slice(1));
    return resolve(this.origin?.folder ?? '.', text);
  }

  error(problem: string): HermesError {
    const name = this.path[0] === 'policy' ? new Key(this.draft, [...this.path.slice(0, 2), 'name']).given : undefined;
    const rule = typeof name === 'string' && name !== '' ? ` (rule "${name}")` : '';
    const hint = hasPlaceholder(this.given) ? ' (hermes does not expand variables in a value)' : '';
    const parts = [this.origin?.label ?? 'configuration', `${formatPath(this.path)}${rule}`, `${problem}${hint}`];
    return new HermesError(printableLine(parts.filter((part) => part !== '').join(': '), 2000));
  }

  /** Runs a parser, and blames this key for what it refuses. */
  attempt<T>(parse: () => T): T {
    try {
      return parse();
    } catch (error) {
      throw error instanceof HermesError ? this.error(error.message) : error;
    }
  }
}
