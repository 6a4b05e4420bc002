import type { Config } from '@hermes/config';
import type { Aliases, CacheLocation } from '@hermes/core';
import { type Database, type Db, type Directory, loadCacheLocations, loadDirectory } from '@hermes/db';
import type { Review, Reviewer } from '@hermes/review';
import type { Caller } from './caller.ts';
import type { Local } from './local.ts';

export type { Local };

/** What an operation tells the person while it runs. It reaches their terminal through either implementation. */
export interface Progress {
  note(message: string): void;
  warn(message: string): void;
  during<Result>(title: string, work: (update: (status: string) => void) => Promise<Result>): Promise<Result>;
}

export interface ContextOptions {
  readonly database: Database;
  readonly config: Config;
  readonly caller: Caller;
  readonly progress: Progress;
  readonly signal: AbortSignal;
  readonly mayStore: boolean;
  readonly local: Local | null;
}

/** What handlers work with: for one request on the server, and for one command in the CLI. */
export class Context {
  readonly database: Database;
  readonly db: Db;
  /** Of the process that runs the handler. */
  readonly config: Config;
  readonly caller: Caller;
  readonly progress: Progress;
  /** Aborted when the caller has gone. */
  readonly signal: AbortSignal;
  /** Whether manifests may be fetched and stored for this caller. If not, that is left to workers. */
  readonly mayStore: boolean;
  /** Null on the server, which has no trivy and dials no host on a caller's word. */
  readonly local: Local | null;
  #directory: Promise<Directory> | undefined;
  #review: Promise<Review> | undefined;

  constructor(options: ContextOptions) {
    this.database = options.database;
    this.db = options.database.db;
    this.config = options.config;
    this.caller = options.caller;
    this.progress = options.progress;
    this.signal = options.signal;
    this.mayStore = options.mayStore;
    this.local = options.local;
  }

  /** The same with another way of telling the person. It shares what this one has loaded, and is closed with it. */
  async withProgress(progress: Progress): Promise<Context> {
    const other = new Context({ ...this, progress });
    await this.review();
    [other.#directory, other.#review] = [this.#directory, this.#review];
    return other;
  }

  directory(): Promise<Directory> {
    this.#directory ??= loadDirectory(this.db);
    return this.#directory;
  }

  async aliases(): Promise<Aliases> {
    return new Map([...(await this.directory()).aliases, ...this.config.aliases]);
  }

  /** For the work of `@hermes/review` that needs a registry. */
  review(): Promise<Review> {
    const { db, config, caller, local } = this;
    this.#review ??= Promise.all([import('@hermes/review'), this.directory()]).then(
      ([{ connectRegistries }, { trusted }]) => {
        const isTrusted = async (registry: string): Promise<boolean> =>
          local?.named.has(registry) || trusted.has(registry);
        const cacheLocations = async (): Promise<CacheLocation[]> => [
          ...(local?.namedCaches ?? []),
          ...(await loadCacheLocations(db)),
        ];
        return {
          db,
          config,
          actor: caller.actor,
          registries: connectRegistries(config, { isTrusted, cacheLocations }),
        };
      },
    );
    return this.#review;
  }

  /** For a withdrawal, which connects to registries by itself. */
  reviewer(): Reviewer {
    return { database: this.database, config: this.config, actor: this.caller.actor, named: this.local?.named };
  }

  /** For work that tidies up when `signal` aborts: a command waits for it before it exits. */
  cleansUp<Result>(work: Promise<Result>): Promise<Result> {
    return this.local?.cleansUp(work) ?? work;
  }

  /** Only once the handler has ended: a connection that is broken off would be stored as the image's failure. */
  async close(): Promise<void> {
    await (await this.#review?.catch(() => null))?.registries.close();
  }
}
