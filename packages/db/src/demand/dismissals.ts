import { type ImageName, storable } from '@hermes/core';
import { type RawBuilder, sql } from 'kysely';
import type { Db } from '../database.ts';
import { placeId } from '../images/places.ts';

/** A reviewer took an image off the queue, and nobody has asked for it since. */
export interface Dismissal {
  readonly dismissedBy: string;
  readonly reason: string | null;
  readonly dismissedAt: Date;
}

/**
 * The `from` and `where` for the dismissals `d` of a name and the manifest or index that it leads to. That of a stub holds
 * for whatever the stub turns out to be. That of a tag still holds for the image once the tag has left it.
 */
function dismissalsOf(
  repository: RawBuilder<unknown>,
  tag: RawBuilder<unknown>,
  digest: RawBuilder<unknown>,
): RawBuilder<unknown> {
  return sql`from dismissals d where d.repository = ${repository}
    and case when ${tag} is null then d.digest = ${digest} else d.tag = ${tag} and d.digest in ('', ${digest}) end`;
}

/** Whether a platform or a stub in this state is off the queue. What has a verdict was never on it. */
export function isDismissed(state: RawBuilder<unknown>, ...name: Parameters<typeof dismissalsOf>): RawBuilder<boolean> {
  return sql`(${state} not in ('approved', 'rejected') and exists (select ${dismissalsOf(...name)}))`;
}

export async function loadDismissal(db: Db, name: ImageName): Promise<Dismissal | null> {
  const { rows } = await sql<Dismissal>`
    select dismissed_by as "dismissedBy", reason, dismissed_at as "dismissedAt"
    ${dismissalsOf(placeId(name), sql`${name.tag}::text`, sql`${name.digest}::text`)}
    order by dismissed_at desc limit 1`.execute(db);
  return rows[0] ?? null;
}

export async function storeDismissal(tx: Db, name: ImageName, by: string, reason: string | null): Promise<void> {
  await sql`
    insert into dismissals (repository, tag, digest, dismissed_by, reason)
    values (${placeId(name)}, ${name.tag ?? ''}, ${name.digest ?? ''}, ${storable(by)}, ${reason})
    on conflict do nothing`.execute(tx);
}

/** Puts a dismissed image back in the queue, for someone who asks for it without a pull. */
export async function endDismissal(db: Db, name: ImageName): Promise<void> {
  await sql`select end_dismissal(${placeId(name)}, ${name.tag}, ${name.digest})`.execute(db);
}
