import { sql } from 'kysely';
import type { Database } from '../database.ts';
import { listen } from '../listen.ts';
import { type JobKind, type Jobs, PRIORITY } from './kinds.ts';

/** A job that this worker holds. One that is neither settled nor kept alive goes to another worker. */
export interface TakenJob<Kind extends JobKind> {
  readonly data: Jobs[Kind];
  /** How often it failed, or lost its worker. */
  readonly failures: number;
  readonly isLastTry: boolean;
  /** How often it was put off. */
  readonly postponed: number;
  /** How often in a row it gave way to more urgent work. */
  readonly deferred: number;
  /** A person asked for it. */
  readonly isForPerson: boolean;
  /** False if it is no longer this worker's. */
  keepAlive(): Promise<boolean>;
  complete(): Promise<void>;
  /** It is tried again as its queue's settings say. */
  fail(cause: string): Promise<void>;
  /** Returns it to the queue as it was. */
  handBack(): Promise<void>;
  /** Returns it to the queue as background work, to run after `delay` milliseconds. */
  postpone(data: Jobs[Kind], delay: number): Promise<void>;
  /** Returns it to the queue untried, to run after `delay` milliseconds. It ends if another job with its key waits there. */
  defer(delay: number, counts: boolean): Promise<void>;
}

export interface JobTaker {
  take<Kind extends JobKind>(kind: Kind): Promise<TakenJob<Kind> | null>;
  close(): Promise<void>;
}

export interface TakerEvents {
  /** A queue has new work. Null means that any may have. */
  onWork(kind: string | null): void;
  onError(error: Error): void;
}

/** The worker's side of the queue. It also looks out for the jobs of workers that have died. */
export async function openJobTaker(database: Database, { onWork, onError }: TakerEvents): Promise<JobTaker> {
  const { db, pool } = database;
  const { PgBoss } = await import('pg-boss');
  let channel = '';
  const boss = new PgBoss({
    db: {
      executeSql: (text, values) => pool.query({ text, values }),
      listen: async (name) => {
        channel = name;
        return listen(database, name as `pgboss_${string}`, onWork);
      },
    },
    useListenNotify: true,
    migrate: false,
    schedule: false,
    registerInstance: false,
    superviseIntervalSeconds: 5,
    monitorIntervalSeconds: 5,
    maintenanceIntervalSeconds: 600,
    // Only the owner of the tables may.
    reindex: false,
  });
  boss.on('error', onError);
  await boss.start();

  async function take<Kind extends JobKind>(kind: Kind): Promise<TakenJob<Kind> | null> {
    const [job] = await boss.fetch<Jobs[Kind] & { postponed?: number; deferred?: number }>(kind, {
      includeMetadata: true,
    });
    if (job === undefined) return null;
    const attempt = { id: job.id, retryCount: job.retryCount };
    const { postponed = 0, deferred = 0 } = job.data;

    async function announce(): Promise<void> {
      if (job?.singletonKey) await sql`select pg_notify('hermes_results', ${job.singletonKey})`.execute(db);
    }
    // pg-boss can only fail a job, which would use up its retries.
    async function requeue(data: object, priority: number, delay: number): Promise<void> {
      await sql`
        with back as (
          update pgboss.job set state = 'retry', started_on = null, heartbeat_on = null, data = ${JSON.stringify(data)},
            priority = ${priority}, start_after = now() + ${delay} * interval '1 millisecond', keep_until = now() + interval '14 days'
          where name = ${kind} and id = ${attempt.id} and state = 'active' and retry_count = ${attempt.retryCount} returning name
        ) select pg_notify(${channel}, name) from back`.execute(db);
      await announce();
    }

    const complete = (): Promise<void> => boss.complete(kind, attempt).then(announce);
    const defer = async (delay: number, counts: boolean): Promise<void> => {
      const { rows: twins } = await sql`
        select from pgboss.job where name = ${kind} and singleton_key = ${job.singletonKey} and state < 'active' limit 1`.execute(
        db,
      );
      if (twins.length > 0) return complete();
      return requeue({ ...job.data, deferred: counts ? deferred + 1 : undefined }, job.priority, delay);
    };

    return {
      data: job.data,
      failures: job.retryCount,
      isLastTry: job.retryCount >= job.retryLimit,
      postponed,
      deferred,
      isForPerson: job.priority >= PRIORITY.person,
      keepAlive: async () => (await boss.touch(kind, attempt)).affected > 0,
      complete,
      defer,
      fail: (cause) => boss.fail(kind, attempt, { cause }).then(announce),
      handBack: () => requeue(job.data, job.priority, 0),
      postpone: (data, delay) => requeue({ ...data, postponed: postponed + 1 }, Math.min(job.priority, 0), delay),
    };
  }

  return { take, close: () => boss.stop({ graceful: false }) };
}
