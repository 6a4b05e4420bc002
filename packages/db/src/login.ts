import type { Voter } from '@hermes/core';
import { sql } from 'kysely';
import type { Db } from './database.ts';

/** The database login in use, and what it may write. */
export interface Login {
  readonly name: string;
  /** It may store manifests and reports. One that may not can still queue images and jobs. */
  readonly mayStore: boolean;
  /** It may give a person's verdict. */
  readonly mayDecide: boolean;
  /** It is believed when it says who a person is: the console's login, and the owner's. */
  readonly mayVouch: boolean;
  /** It has the rights of the tables' owner. */
  readonly isOwner: boolean;
  /** Who it counts as under an approval rule. Null unless it is a reviewer's own. */
  readonly voter: Voter | null;
}

export async function loadLogin(db: Db): Promise<Login> {
  const mayDecide = sql<boolean>`has_column_privilege('manifests', 'state', 'update')
    and has_column_privilege('images', 'approved_here', 'update') and has_any_column_privilege('events', 'insert')`;
  return db
    .selectNoFrom([
      sql<string>`current_user::text`.as('name'),
      sql<boolean>`has_table_privilege('reports', 'insert')`.as('mayStore'),
      mayDecide.as('mayDecide'),
      sql<boolean>`may_vouch()`.as('mayVouch'),
      sql<boolean>`has_table_privilege('approval_rules', 'insert')`.as('isOwner'),
      sql<Voter | null>`voter_for(null)`.as('voter'),
    ])
    .executeTakeFirstOrThrow();
}
