import type { PgBoss } from 'pg-boss';
import type { Db } from '../database.ts';
import type { Pool } from '../pool.ts';
import type { JobKind, Jobs } from './kinds.ts';

export interface JobOptions {
  /** A job whose key is already in the queue is dropped. */
  readonly key?: string;
  /** Higher goes first; 0 unless told. */
  readonly priority?: number;
  readonly startAfter?: Date;
}

/** Queues jobs. pg-boss is loaded with the first one, since most commands queue none. */
export class JobSender {
  readonly #pool: Pool;
  #boss: Promise<PgBoss> | undefined;

  constructor(pool: Pool) {
    this.#pool = pool;
  }

  async send<Kind extends JobKind>(kind: Kind, job: Jobs[Kind], options: JobOptions = {}): Promise<void> {
    await this.sendAll(kind, [{ job, ...options }]);
  }

  /** Gives the ids of the jobs that were not dropped. With `tx`, they commit with it. */
  async sendAll<Kind extends JobKind>(
    kind: Kind,
    jobs: readonly (JobOptions & { readonly job: Jobs[Kind] })[],
    tx?: Db,
  ): Promise<string[]> {
    if (jobs.length === 0) return [];
    const rows = jobs.map(({ job, key, ...rest }) => ({
      ...rest,
      data: job,
      ...(key !== undefined && { singletonKey: key }),
    }));
    const within = tx && { db: (await import('pg-boss')).fromKysely(tx) };
    return (await (await this.#started()).insert(kind, rows, { returnId: true, ...within })) ?? [];
  }

  /** Puts `job` in the place of one that waits in the queue, to be run now. False if that has begun meanwhile. */
  async replace<Kind extends JobKind>(kind: Kind, id: string, job: Jobs[Kind], priority: number): Promise<boolean> {
    return (await (await this.#started()).update(kind, job, { id, priority, startAfter: '0 seconds' })).updated > 0;
  }

  /** For a service whose requests must not wait while pg-boss loads. */
  async preload(): Promise<void> {
    await this.#started();
  }

  async close(): Promise<void> {
    await this.#boss?.then((boss) => boss.stop({ graceful: false })).catch(() => {});
  }

  #started(): Promise<PgBoss> {
    this.#boss ??= this.#start().catch((error: unknown) => {
      this.#boss = undefined;
      throw error;
    });
    return this.#boss;
  }

  async #start(): Promise<PgBoss> {
    const { PgBoss } = await import('pg-boss');
    const boss = new PgBoss({
      db: { executeSql: (text, values) => this.#pool.query({ text, values }) },
      migrate: false,
      supervise: false,
      schedule: false,
      registerInstance: false,
    });
    // Only its refresh of queue settings runs unasked; a failure to send reaches the sender.
    boss.on('error', () => {});
    return boss.start();
  }
}
