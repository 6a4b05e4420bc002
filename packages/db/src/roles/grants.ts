import { type Kysely, sql } from 'kysely';
import {
  FUNCTION_CALLERS,
  INHERITED,
  loginOf,
  QUEUE_RIGHTS,
  type Rights,
  ROLE_NAMES,
  type RoleName,
  TABLE_RIGHTS,
} from './rights.ts';
import { shutOutWebRoles } from './web-roles.ts';

/** For a transaction at the latest schema: brings up to date the rights of each role that has any in this database. */
export async function renewGrants<Tables>(tx: Kysely<Tables>): Promise<void> {
  await grantRights(tx, await loadRolesInUse(tx));
  await shutOutWebRoles(tx);
}

export async function loadRolesInUse<Tables>(tx: Kysely<Tables>): Promise<RoleName[]> {
  const { rows } = await sql<{ login: string }>`
    select r.rolname as login from pg_class c, aclexplode(c.relacl) acl join pg_roles r on r.oid = acl.grantee
    where c.oid = 'migrations'::regclass and acl.grantee <> c.relowner`.execute(tx);
  return ROLE_NAMES.filter((role) => rows.some(({ login }) => login === loginOf(role)));
}

/** One privilege on one object, in the words of GRANT. */
export interface Grant {
  readonly object: string;
  readonly privilege: string;
  readonly column: string | null;
}

interface Catalog {
  readonly database: string;
  readonly schema: string;
  readonly owner: string;
  readonly definers: string;
  readonly queueCounters: string;
  readonly versionClocks: string;
  readonly jobsGuarded: boolean;
}

/** Leaves the roles with exactly their rights. In one transaction, no running service notices. */
export async function grantRights<Tables>(tx: Kysely<Tables>, roles: readonly RoleName[]): Promise<void> {
  const catalog = await loadCatalog(tx);
  const { schema, definers, jobsGuarded } = catalog;
  // A restore that leaves out privileges opens these to everyone.
  const statements = [`revoke execute on function ${definers} from public`];
  if (roles.length > 0) statements.push(`revoke create on schema ${schema} from public`);
  // Only if it is missing: its lock could deadlock with a running worker.
  if (roles.length > 0 && !jobsGuarded) {
    statements.push(
      'create trigger guard before insert or update on pgboss.job for each row execute function guard_job()',
    );
  }
  for (const role of roles) {
    const login = loginOf(role);
    statements.push(
      `revoke all on all tables in schema pgboss from ${login}`,
      `revoke all on ${Object.keys(TABLE_RIGHTS).join(', ')} from ${login}`,
      `revoke all on function ${definers} from ${login}`,
      ...grantsOf(role, catalog).map((grant) => `grant ${formatGrant(grant)} to ${login}`),
    );
  }
  await sql.raw(statements.join(';\n')).execute(tx);
}

/** All that a role is given. */
export function grantsOf(role: RoleName, { database, schema, queueCounters, versionClocks }: Catalog): Grant[] {
  const functions = Object.keys(FUNCTION_CALLERS).filter((name) =>
    withInherited(role).some((each) => FUNCTION_CALLERS[name]?.includes(each)),
  );
  const upkeep = {
    queue: { scanner: `update (${queueCounters})` },
    version: { scanner: `update (${versionClocks})` },
  };
  return [
    ...parseGrants('connect', `DATABASE ${database}`),
    ...[schema, 'pgboss'].flatMap((name) => parseGrants('usage', `SCHEMA ${name}`)),
    ...functions.flatMap((name) => parseGrants('execute', `FUNCTION ${name}`)),
    ...tableGrants(role, schema, TABLE_RIGHTS),
    ...tableGrants(role, 'pgboss', QUEUE_RIGHTS),
    ...tableGrants(role, 'pgboss', upkeep),
  ];
}

export function formatGrant({ privilege, column, object }: Grant): string {
  return `${privilege}${column === null ? '' : ` (${column})`} ON ${object}`;
}

function withInherited(role: RoleName): RoleName[] {
  return [role, ...(INHERITED[role] ?? [])];
}

function tableGrants(role: RoleName, schema: string, tables: Readonly<Record<string, Rights>>): Grant[] {
  return Object.entries(tables).flatMap(([table, rights]) =>
    [rights.all, ...withInherited(role).map((each) => rights[each])].flatMap((privileges) =>
      parseGrants(privileges || '', `TABLE ${schema}.${table}`),
    ),
  );
}

/** Splits a list such as `select, update (a, b)`. */
function parseGrants(privileges: string, object: string): Grant[] {
  return [...privileges.matchAll(/(\w+)(?: \(([^)]*)\))?/g)].flatMap(([, name = '', columns]) =>
    (columns?.split(/,\s*/) ?? [null]).map((column) => ({ object, privilege: name.toUpperCase(), column })),
  );
}

export async function loadCatalog<Tables>(tx: Kysely<Tables>): Promise<Catalog> {
  const columnsOf = (table: string, kept: string[]): unknown => sql`(
    select string_agg(quote_ident(attname), ', ') from pg_attribute
    where attrelid = ${table}::regclass and attnum > 0 and not attisdropped and attname <> all(${kept}))`;
  const { rows } = await sql<Catalog>`
    select quote_ident(current_database()) as database, c.relnamespace::regnamespace::text as schema, c.relowner::regrole::text as owner,
      (select string_agg(p.oid::regprocedure::text, ', ') from pg_proc p
        where p.pronamespace = c.relnamespace and p.proowner = c.relowner and p.prosecdef) as definers,
      ${columnsOf('pgboss.queue', ['name', 'table_name', 'policy', 'partition', 'dead_letter'])} as "queueCounters",
      ${columnsOf('pgboss.version', ['version'])} as "versionClocks",
      exists (select from pg_trigger where tgrelid = 'pgboss.job'::regclass and tgname = 'guard') as "jobsGuarded"
    from pg_class c where c.oid = 'migrations'::regclass`.execute(tx);
  return rows[0] as Catalog;
}
