import { setTimeout as sleep } from 'node:timers/promises';
import { type Config, loadConfig } from '@hermes/config';
import { type Actor, type Aliases, type CacheLocation, HermesError, type Place } from '@hermes/core';
import {
  allowWorkersToDial,
  type Database,
  type Db,
  type Directory,
  type Login,
  loadCacheLocations,
  loadDirectory,
  loadLogin,
  openDatabase,
} from '@hermes/db';
import type { Review } from '@hermes/review';
import type { Output } from '../terminal/output.ts';
import { Prompts } from '../terminal/prompts.ts';
import { InterruptedError } from './failure.ts';
import { systemUser } from './system-user.ts';

const CLEAN_UP_TIME = 10_000;

interface SessionOptions {
  readonly path: string | undefined;
  readonly yes: boolean;
  readonly output: Output;
}

/** What one run of a command works with. All but the database is loaded when first asked for. */
export class Session {
  readonly config: Config;
  readonly database: Database;
  readonly db: Db;
  readonly output: Output;
  readonly prompts: Prompts;
  /** Aborted by Ctrl-C. */
  readonly signal: AbortSignal;
  /** The registries that the person typed or chose. This command may dial them at any address. */
  readonly named: Set<string> = new Set();
  /** The cache locations that the person typed, which are stored only once a push to them has worked. */
  readonly namedCaches: CacheLocation[] = [];
  readonly #permits: (() => Promise<void>)[] = [];
  readonly #cleaning: Promise<unknown>[] = [];
  #directory: Promise<Directory> | undefined;
  #login: Promise<Login> | undefined;
  #review: Promise<Review> | undefined;

  constructor(config: Config, database: Database, { output, yes }: SessionOptions, signal: AbortSignal) {
    this.config = config;
    this.database = database;
    this.db = database.db;
    this.output = output;
    this.prompts = new Prompts(output, { yes, signal });
    this.signal = signal;
  }

  directory(): Promise<Directory> {
    this.#directory ??= loadDirectory(this.db);
    return this.#directory;
  }

  async aliases(): Promise<Aliases> {
    return new Map([...(await this.directory()).aliases, ...this.config.aliases]);
  }

  login(): Promise<Login> {
    this.#login ??= loadLogin(this.db);
    return this.#login;
  }

  /** The OS user, and the database login unless that is the same name or hermes's own. */
  async actor(): Promise<Actor> {
    const user = systemUser();
    const { name } = await this.login();
    return { source: 'cli', name: name === user || name === 'hermes' ? user : `${user} (${name})` };
  }

  /** Fails before anyone is asked for a verdict that could not be stored. */
  async requireReviewer(): Promise<void> {
    const { name, mayDecide } = await this.login();
    if (!mayDecide) throw new HermesError(`the database login ${name} may not give verdicts; use a reviewer's login`);
  }

  review(): Promise<Review> {
    this.#review ??= Promise.all([import('@hermes/review'), this.actor(), this.directory()]).then(
      ([{ connectRegistries }, actor, { trusted }]) => {
        const isTrusted = async (registry: string): Promise<boolean> =>
          this.named.has(registry) || trusted.has(registry);
        const cacheLocations = async (): Promise<CacheLocation[]> => [
          ...this.namedCaches,
          ...(await loadCacheLocations(this.db)),
        ];
        const registries = connectRegistries(this.config, { isTrusted, cacheLocations });
        return { db: this.db, config: this.config, actor, registries };
      },
    );
    return this.#review;
  }

  /** Lets workers dial a host that is not trusted, for one repository and until this command ends. */
  async allowWorkers(place: Place): Promise<void> {
    this.#permits.push(await allowWorkersToDial(this.database, place));
  }

  /** For work that removes its files and processes when `signal` aborts: the command waits for it before it exits. */
  cleansUp<Result>(work: Promise<Result>): Promise<Result> {
    this.#cleaning.push(work);
    return work;
  }

  /** Connections to registries end with the process. Breaking them off here would be stored as the image's failure. */
  async close(): Promise<void> {
    this.prompts.close();
    await inTime(Promise.allSettled(this.#cleaning));
    await inTime(Promise.allSettled(this.#permits.map((end) => end())));
    await inTime(this.database.close());
  }
}

export async function runSession<Result>(
  options: SessionOptions,
  work: (session: Session) => Promise<Result>,
): Promise<Result> {
  const config = await loadConfig({ path: options.path });
  const database = await openDatabase(config, { name: 'hermes-cli', connections: 4 });
  const signal = abortOnInterrupt();
  const session = new Session(config, database, options, signal);
  const interrupted = new Promise<never>((_, reject) => signal.addEventListener('abort', () => reject(signal.reason)));
  try {
    return await Promise.race([work(session), interrupted]);
  } finally {
    await session.close();
  }
}

export function abortOnInterrupt(): AbortSignal {
  const controller = new AbortController();
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
    process.on(name, () => {
      controller.abort(new InterruptedError(name));
      // Under npm one Ctrl-C arrives twice. After that, another one ends the process at once.
      setTimeout(() => process.removeAllListeners(name), 1000).unref();
    });
  }
  return controller.signal;
}

function inTime(work: Promise<unknown>): Promise<unknown> {
  return Promise.race([work, sleep(CLEAN_UP_TIME)]);
}
