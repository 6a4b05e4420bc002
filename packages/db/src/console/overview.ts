import { STATE_GROUPS, type State } from '@hermes/core';
import { type RawBuilder, sql } from 'kysely';
import type { Db } from '../database.ts';
import { queueEntries } from './queue-entries.ts';

/** The states in which the queue shows an image unless it is told others. */
export const STATES_TO_REVIEW: readonly State[] = [...STATE_GROUPS.pending, 'errored'];

export interface Overview {
  /** The rows of the queue in `STATES_TO_REVIEW`, by how long they have waited. */
  readonly backlog: {
    readonly total: number;
    readonly olderThanDay: number;
    readonly olderThanWeek: number;
    readonly oldestSince: Date | null;
  };
  /** Approvals and rejections in the last `days`, one for each platform. */
  readonly verdicts: { readonly byPolicy: number; readonly byPeople: number };
  /** The rows of the queue with `only: 'flagged'`. */
  readonly flagged: number;
  /** The rows of the queue with `only: 'expiring'`, and how many of them end within a week. */
  readonly expiring: { readonly total: number; readonly withinWeek: number };
  /** The date of the advisories behind the latest report. Each live worker says which it has now. */
  readonly advisoriesUpdatedAt: Date | null;
}

/** The figures of the overview page. Each counts what the list that it leads to shows. */
export async function loadOverview(db: Db, days: number = 30): Promise<Overview> {
  const backlog = sql<Overview['backlog']>`
    select count(*) as total, count(*) filter (where waiting_since < now() - interval '1 day') as "olderThanDay",
      count(*) filter (where waiting_since < now() - interval '7 days') as "olderThanWeek", min(waiting_since) as "oldestSince"
    from (${queueEntries({ states: STATES_TO_REVIEW })}) entries`;
  const verdicts = sql<Overview['verdicts']>`
    select count(details->>'rule') as "byPolicy", count(*) - count(details->>'rule') as "byPeople" from events
    where event_type in ('approve', 'reject') and created_at > now() - make_interval(days => ${days})`;
  const expiring = sql<Overview['expiring']>`
    select count(*) as total, count(*) filter (where expires_at < now() + interval '7 days') as "withinWeek"
    from (${queueEntries({ states: [], only: 'expiring' })}) entries`;
  const rest = sql<Pick<Overview, 'flagged' | 'advisoriesUpdatedAt'>>`
    select count(*) as flagged,
      (select database_updated_at from reports where database_updated_at is not null order by id desc limit 1) as "advisoriesUpdatedAt"
    from (${queueEntries({ states: [], only: 'flagged' })}) entries`;
  const figures = async <Row>(query: RawBuilder<Row>): Promise<Row> => (await query.execute(db)).rows[0] as Row;
  return {
    backlog: await figures(backlog),
    verdicts: await figures(verdicts),
    expiring: await figures(expiring),
    ...(await figures(rest)),
  };
}
