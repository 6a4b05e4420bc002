import { type RawBuilder, sql } from 'kysely';

/** Whether some container has started from the platform's manifest `m`. Postgres works the set out once for a query. */
export const IS_RUNNING: RawBuilder<boolean> = sql`coalesce(m.id in (
  select found.manifest from (select distinct digest, os, arch from running_containers where started) c, lateral (
    select e.manifest from manifests root join manifest_platforms e on e.root = root.id
    where root.digest = c.digest and e.manifest is not null and coalesce(machine_of(e.os, e.arch) = machine_of(c.os, c.arch), true)
    union all
    select used.manifest from blobs b join manifest_blobs used on used.blob = b.id and used.role = 'config' where b.digest = c.digest
  ) found), false)`;
