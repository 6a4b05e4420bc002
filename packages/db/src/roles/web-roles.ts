import { type Kysely, sql } from 'kysely';
import { TABLE_RIGHTS } from './rights.ts';

// Supabase grants these every right on whatever is made in the schema public, and lets the web act as them.
const WEB_ROLES = ['anon', 'authenticated', 'service_role'];

/** Takes from a host's web API what it was given on hermes's objects. The schema may hold others', which keep theirs. */
export async function shutOutWebRoles<Tables>(tx: Kysely<Tables>): Promise<void> {
  const { rows } = await sql<{ statement: string }>`
    with home as (select relnamespace as schema, relowner as owner from pg_class where oid = 'migrations'::regclass),
    named as (select c.oid from pg_class c, home where relnamespace = home.schema and relname = any(${Object.keys(TABLE_RIGHTS)})),
    objects (name, acl) as (
      select oid::regclass::text, relacl from pg_class
      where coalesce(pg_partition_root(oid)::oid, oid) in (table named)
        or relkind = 'S' and oid in (select objid from pg_depend where classid = 'pg_class'::regclass and refobjid in (table named))
      -- Those that run with their owner's rights, known by the path that migrations give them.
      union all select 'function ' || p.oid::regprocedure, proacl from pg_proc p, home
      where pronamespace = home.schema and proowner = home.owner and prosecdef
        and 'search_path=' || home.schema::regnamespace || ', pg_temp' = any(proconfig)
    )
    select distinct format('revoke all on %s from %I', o.name, r.rolname) as statement
    from home, objects o, aclexplode(o.acl) a join pg_roles r on r.oid = a.grantee
    where r.rolname = any(${WEB_ROLES}) and r.oid <> home.owner`.execute(tx);
  if (rows.length > 0) await sql.raw(rows.map(({ statement }) => statement).join(';')).execute(tx);
}
