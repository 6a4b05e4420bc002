import { sql } from 'kysely';
import type { Db } from '../database.ts';
import { IS_RUNNING } from '../running/fragments.ts';
import { ago, IS_TAGGED } from './fragments.ts';

const IS_PULL = sql`event_type in ('validate_approved', 'validate_adopted')`;
// A pull that has already dropped out of these is found at the image's next regular check.
const RECENT_EVENTS = 10_000;

export interface IdleOptions {
  /** How long an approved image must have had no tag, no pull and no container. */
  readonly idleAfter: number;
  /** How often each image is looked at. Pull events must be kept for longer than this. */
  readonly interval: number;
  readonly most: number;
}

/** Marks approved images as idle, which clears their flag, or as in use again. Gives how many it looked at. */
export async function checkUse(db: Db, { idleAfter, interval, most }: IdleOptions): Promise<number> {
  const { rows } = await sql`
    with due as (
      select m.id, greatest(m.used_at, m.decided_at, m.created_at, case when ${IS_TAGGED} or ${IS_RUNNING} then now() end, (
        select max(greatest(
          (select created_at from events where image_id = i.id and ${IS_PULL} order by id desc limit 1),
          (select max(last_at) from pull_subjects where image_id = i.id and ${IS_PULL})))
        from manifest_platforms e join images i on i.manifest = e.root where e.manifest = m.id)) as used_at
      from manifests m where m.state = 'approved' and m.use_checked_at <= ${ago(interval)}
      order by m.use_checked_at limit ${most} for no key update skip locked
    ), judged as (select id, used_at, used_at <= ${ago(idleAfter)} as idle from due)
    update manifests m set used_at = j.used_at, use_checked_at = now(), idle = j.idle,
      rescan_wanted = not j.idle and (m.idle or m.rescan_wanted), flagged_at = case when not j.idle then m.flagged_at end
    from judged j where j.id = m.id returning 1`.execute(db);
  return rows.length;
}

/** Brings forward the check of idle images that were just pulled. */
export async function noticePulls(db: Db): Promise<void> {
  await sql`
    update manifests set use_checked_at = '-infinity' where id = any(array(
      select id from manifests m where idle and id in (
        select e.manifest from (select * from events order by id desc limit ${RECENT_EVENTS}) recent
        join images i on i.id = recent.image_id join manifest_platforms e on e.root = i.manifest
        join manifests pulled on pulled.id = e.manifest where ${IS_PULL} and recent.created_at > pulled.used_at)
      for no key update skip locked))`.execute(db);
}

/** For when the operator no longer lets images go idle. */
export async function wakeIdleImages(db: Db): Promise<void> {
  await sql`
    update manifests set idle = false, rescan_wanted = state = 'approved'
    where id = any(array(select id from manifests where idle for no key update skip locked))`.execute(db);
}

export async function isIdle(db: Db, manifestId: number): Promise<boolean> {
  const { rows } = await sql`select from manifests where id = ${manifestId} and idle and state = 'approved'`.execute(
    db,
  );
  return rows.length > 0;
}
