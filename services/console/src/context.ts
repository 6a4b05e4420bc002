import type { Config, Logger } from '@hermes/config';
import type { Actor } from '@hermes/core';
import type { Database, Db, SignIn } from '@hermes/db';
import type { Context as HonoContext } from 'hono';
import type { Changes } from './live/changes.ts';
import type { Memory } from './remember.ts';
import type { Pipelines } from './tokens/pipelines.ts';

/** What every request works with. */
export interface Site {
  readonly config: Config;
  readonly logger: Logger;
  readonly database: Database;
  readonly db: Db;
  readonly changes: Changes;
  readonly pipelines: Pipelines;
  /** The rescans that pages have asked for lately. */
  readonly recentRescans: Memory<unknown>;
  /** How many findings each moved tag in the queue adds and removes. */
  readonly recentChanges: Memory<[added: number, removed: number]>;
  /** The public base URL, with no trailing slash. */
  readonly url: string;
  /** Its path, with a trailing slash. Every link is relative to it. */
  readonly base: string;
  /** Aborted when the console stops, to end the requests that only wait. */
  readonly stopping: AbortSignal;
}

export interface Person {
  readonly actor: Actor;
  readonly role: 'viewer' | 'reviewer';
  readonly signIn: SignIn;
  /** Each of their forms must carry it. */
  readonly csrfToken: string;
}

/** `person` is set for everything behind `requireSession`. */
export interface Env {
  Variables: { site: Site; person: Person };
}

export type Context = HonoContext<Env>;
