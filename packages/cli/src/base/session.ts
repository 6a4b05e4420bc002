import { setTimeout as sleep } from 'node:timers/promises';
import { type Client, directClient, type OutputOf, type Page, type Paging } from '@hermes/api';
import { getSettings } from '@hermes/api/operations/settings';
import { type Config, loadConfig } from '@hermes/config';
import { type Aliases, type CacheLocation, HermesError } from '@hermes/core';
import { type Database, openDatabase } from '@hermes/db';
import type { Output } from '../terminal/output.ts';
import { Prompts } from '../terminal/prompts.ts';
import { findApi } from './api-credentials.ts';
import { loadDatabaseConfig } from './database-config.ts';
import { Direct } from './direct.ts';
import { InterruptedError } from './failure.ts';

const CLEAN_UP_TIME = 10_000;

interface SessionOptions {
  readonly path: string | undefined;
  readonly yes: boolean;
  readonly output: Output;
  /** It opens the database, whatever `api.url` or a login says. */
  readonly direct?: boolean;
}

export type Settings = OutputOf<typeof getSettings>;

/** What one run of a command works with. It reaches hermes through `api`, which is the database or a server. */
export class Session {
  /** This machine's. What a server goes by is in `settings`. */
  readonly config: Config;
  readonly api: Client;
  readonly output: Output;
  readonly prompts: Prompts;
  /** Aborted by Ctrl-C. */
  readonly signal: AbortSignal;
  /** The registries that the person typed or chose. With a database login, they may be dialled at any address. */
  readonly named: Set<string> = new Set();
  /** The cache locations that the person typed, which are stored only once a push to them has worked. */
  readonly namedCaches: CacheLocation[] = [];
  readonly #direct: Direct | null;
  readonly #cleaning: Promise<unknown>[] = [];
  #settings: Promise<Settings> | undefined;

  constructor(config: Config, link: Database | Client, { output, yes }: SessionOptions, signal: AbortSignal) {
    this.config = config;
    this.output = output;
    this.prompts = new Prompts(output, { yes, signal });
    this.signal = signal;
    this.#direct = 'db' in link ? new Direct(link, this) : null;
    this.api = 'db' in link ? directClient(() => this.direct.context()) : link;
  }

  /** Whether it works through a server, and so has no database. */
  get isRemote(): boolean {
    return this.#direct === null;
  }

  /** Only for what cannot be done through a server. */
  get direct(): Direct {
    if (this.#direct === null)
      throw new HermesError('this command needs the database, and cannot work through api.url');
    return this.#direct;
  }

  /** The pages of a list, one at a time. `load` calls its operation with the paging that it is given. */
  async *pages<Result extends Page<unknown>>(load: (paging: Paging) => Promise<Result>): AsyncGenerator<Result> {
    for (let cursor: string | null | undefined; cursor !== null; ) {
      const page: Result = await load({ limit: this.api.largestPage, cursor });
      yield page;
      cursor = page.next;
    }
  }

  /** The items of all of them. */
  async all<Item>(load: (paging: Paging) => Promise<Page<Item>>): Promise<Item[]> {
    return [...(await this.whole(load)).items];
  }

  /** A list with more than items, as if it had come in one page. */
  async whole<Result extends Page<unknown>>(load: (paging: Paging) => Promise<Result>): Promise<Result> {
    const pages = await Array.fromAsync(this.pages(load));
    return Object.assign({}, ...pages, { items: pages.flatMap(({ items }) => items) });
  }

  settings(): Promise<Settings> {
    this.#settings ??= this.api.call(getSettings, {});
    return this.#settings;
  }

  async aliases(): Promise<Aliases> {
    return new Map(Object.entries((await this.settings()).aliases));
  }

  /** Fails before anyone is asked for a verdict that could not be stored. */
  async requireReviewer(): Promise<void> {
    const { role } = await this.settings();
    if (role === 'reviewer') return;
    throw new HermesError(
      this.isRemote
        ? `this token has the role ${role}, and may not give verdicts; use a reviewer's token`
        : `the database login ${(await this.direct.login()).name} may not give verdicts; use a reviewer's login`,
    );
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
    if (this.#direct === null) return;
    await inTime(this.#direct.endPermits());
    await inTime(this.#direct.database.close());
  }
}

export async function runSession<Result>(
  options: SessionOptions,
  work: (session: Session) => Promise<Result>,
): Promise<Result> {
  const config = options.direct ? await loadDatabaseConfig(options.path) : await loadConfig({ path: options.path });
  const server = options.direct ? null : await findApi(config);
  const connect = server === null ? await openDirect(config) : await openRemote(config, server, options.output);
  const signal = abortOnInterrupt();
  const session = new Session(config, connect(signal), options, signal);
  const interrupted = new Promise<never>((_, reject) => signal.addEventListener('abort', () => reject(signal.reason)));
  try {
    return await Promise.race([work(session), interrupted]);
  } finally {
    await session.close();
  }
}

async function openDirect(config: Config): Promise<() => Database> {
  const database = await openDatabase(config, { name: 'hermes-cli', connections: 4 });
  return () => database;
}

async function openRemote(
  config: Config,
  server: { url: string; token(): Promise<string> },
  progress: Output,
): Promise<(signal: AbortSignal) => Client> {
  const { httpClient } = await import('@hermes/api/http');
  const token = (): Promise<string> => server.token();
  return (signal) => httpClient({ url: server.url, token, caFile: config.api.ca_file, progress, signal });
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
