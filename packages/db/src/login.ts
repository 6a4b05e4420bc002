import { sql } from 'kysely';
import type { Db } from './database.ts';

/** The database login in use, and what it may write. */
export interface Login {
  readonly name: string;
  /** It may store manifests and reports. One that may not can still queue images and jobs. */
  readonly mayStore: boolean;
  /** It may give a person's verdict. */
  readonly mayDecide: boolean;
}

export async function loadLogin(db: Db): Promise<Login> {
  const mayDecide = sql<boolean>`has_column_privilege('manifests', 'state', 'update')
    and has_column_privilege('images', 'approved_here', 'update') and has_any_column_privilege('events', 'insert')`;
  return db
    .selectNoFrom([
      sql<string>`current_user::text`.as('name'),
      sql<boolean>`has_table_privilege('reports', 'insert')`.as('mayStore'),
      mayDecide.as('mayDecide'),
    ])
    .executeTakeFirstOrThrow();
}
