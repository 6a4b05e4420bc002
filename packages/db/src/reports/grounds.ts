import type { Digest } from '@hermes/core';
import { sql } from 'kysely';
import type { Db } from '../database.ts';

/** What a rule's approval rests on. */
export interface ApprovalGrounds {
  /** The images that the rule compared this one with. */
  readonly baselines: readonly Digest[];
  /** The end of the person's approval that those go back to, which the rule's must not outlast. */
  readonly endsBy: Date | null;
}

export async function storeGrounds(tx: Db, manifestId: number, { baselines, endsBy }: ApprovalGrounds): Promise<void> {
  await sql`
    insert into approval_grounds values (${manifestId}, ${baselines}, ${endsBy})
    on conflict (manifest) do update set baselines = excluded.baselines, ends_by = excluded.ends_by`.execute(tx);
}

/** Null if no rule has approved it, or only one of the first release. */
export async function loadGrounds(db: Db, manifestId: number): Promise<ApprovalGrounds | null> {
  const { rows } = await sql<ApprovalGrounds>`
    select baselines, ends_by as "endsBy" from approval_grounds where manifest = ${manifestId}`.execute(db);
  return rows[0] ?? null;
}
