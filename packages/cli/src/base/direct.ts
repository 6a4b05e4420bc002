import { Context, type Local, type Progress } from '@hermes/api';
import type { Config } from '@hermes/config';
import type { CacheLocation, Place } from '@hermes/core';
import { allowWorkersToDial, type Database, type Login, loadLogin } from '@hermes/db';
import { systemUser } from './system-user.ts';

interface Surroundings extends Pick<Local, 'cleansUp'> {
  readonly config: Config;
  readonly output: Progress;
  readonly signal: AbortSignal;
  readonly named: ReadonlySet<string>;
  readonly namedCaches: readonly CacheLocation[];
}

/** A command's own connection to the database, and what handlers get when they run on it. */
export class Direct {
  readonly database: Database;
  readonly #session: Surroundings;
  readonly #permits: (() => Promise<void>)[] = [];
  #login: Promise<Login> | undefined;
  #context: Promise<Context> | undefined;

  constructor(database: Database, session: Surroundings) {
    this.database = database;
    this.#session = session;
  }

  login(): Promise<Login> {
    this.#login ??= loadLogin(this.database.db);
    return this.#login;
  }

  context(): Promise<Context> {
    const { config, output, signal, named, namedCaches } = this.#session;
    this.#context ??= this.login().then(({ name, mayStore, mayDecide, voter }) => {
      // The OS user, and the database login unless that is the same name or hermes's own.
      const user = systemUser();
      const actor = {
        source: 'cli',
        name: name === user || name === 'hermes' ? user : `${user} (${name})`,
        voter,
      } as const;
      const local: Local = {
        named,
        namedCaches,
        allowWorkers: (place) => this.#allowWorkers(place),
        scanner: () => import('@hermes/scanner'),
        cleansUp: (work) => this.#session.cleansUp(work),
      };
      const caller = { actor, role: mayDecide ? 'reviewer' : 'ci', patterns: null, key: name } as const;
      return new Context({ database: this.database, config, caller, progress: output, signal, mayStore, local });
    });
    return this.#context;
  }

  async #allowWorkers(place: Place): Promise<void> {
    this.#permits.push(await allowWorkersToDial(this.database, place));
  }

  endPermits(): Promise<unknown> {
    return Promise.allSettled(this.#permits.map((end) => end()));
  }
}
