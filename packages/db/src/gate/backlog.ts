import type { State } from '@hermes/core';
import { sql } from 'kysely';
import type { Db } from '../database.ts';

export interface Backlog {
  readonly state: State;
  readonly depth: number;
  readonly oldestSeconds: number;
}

// The platforms below what was dismissed. A stub's dismissal has no digest, and goes by what its tag now names.
const DISMISSED = sql`
  select e.manifest from dismissals d
  left join manifests root on root.digest = d.digest
  left join tags t on d.digest = '' and t.repository = d.repository and t.name = d.tag
  join manifest_platforms e on e.root = coalesce(root.id, t.manifest) and e.manifest is not null`;

/** How many manifests and stubs are in each state that waits for a scan or a person, less those that were dismissed. */
export async function loadReviewBacklog(db: Db): Promise<Backlog[]> {
  const { rows } = await sql<Backlog>`
    select state, count(*) as depth, extract(epoch from now() - min(updated_at))::float8 as "oldestSeconds" from (
      select state, updated_at from manifests where state <> 'approved' and state <> 'rejected' and id not in (${DISMISSED})
      union all select stub_state, updated_at from tags t where stub_state in ('queued', 'errored')
        and not exists (select from dismissals d where d.repository = t.repository and t.name in (d.tag, d.digest))
    ) waiting group by state`.execute(db);
  return rows;
}
