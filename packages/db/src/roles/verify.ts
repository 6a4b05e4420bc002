import { type Kysely, sql } from 'kysely';
import { formatGrant, type Grant, grantsOf, loadCatalog, loadRolesInUse } from './grants.ts';
import { loginOf, TABLE_RIGHTS } from './rights.ts';

/** A privilege that someone holds on one of hermes's objects. Names are quoted as SQL needs them. */
interface Held extends Grant {
  readonly owner: string;
  readonly grantee: string;
  readonly grantor: string;
  /** The role, granted to the login, through which it comes. Null for the login's own and for PUBLIC's. */
  readonly through: string | null;
  /** The login has it without SET ROLE. */
  readonly usable: boolean;
  /** The login has it, or can take it. */
  readonly reachable: boolean;
}

/**
 * What each role may do and must not, or must be able to and cannot, with the statement that mends it. Postgres only warns
 * of a GRANT or a REVOKE that has no effect, and a right can also come through PUBLIC or another role.
 */
export async function findWrongRights<Tables>(tx: Kysely<Tables>): Promise<string[]> {
  const catalog = await loadCatalog(tx);
  const faults = new Map<string, string>();
  for (const role of await loadRolesInUse(tx)) {
    const login = loginOf(role);
    const all = await loadPrivileges(tx, login);
    const wanted = grantsOf(role, catalog);
    for (const held of all) {
      if (!held.reachable || isHarmless(held) || wanted.some((grant) => covers(grant, held))) continue;
      const remedy = remedyFor(held, login, catalog.owner);
      if (!faults.has(remedy)) faults.set(remedy, `${login} has ${formatGrant(held)}, which it must not`);
    }
    for (const grant of wanted) {
      if (all.some((held) => held.usable && covers(held, grant))) continue;
      const owner = all.find((held) => held.object === grant.object)?.owner;
      const remedy = `As ${owner} or a superuser, run: GRANT ${formatGrant(grant)} TO ${catalog.owner} WITH GRANT OPTION;`;
      if (!faults.has(remedy)) faults.set(remedy, `${login} lacks ${formatGrant(grant)}`);
    }
  }
  return [...faults].map(([remedy, fault]) => `${fault}. ${remedy}`);
}

function covers(wide: Grant, narrow: Grant): boolean {
  return (
    wide.object === narrow.object &&
    wide.privilege === narrow.privilege &&
    (wide.column ?? narrow.column) === narrow.column
  );
}

// Everyone has these by default. hermes's functions look at temporary tables last.
function isHarmless({ object, privilege }: Held): boolean {
  return privilege === 'TEMPORARY' || (privilege === 'USAGE' && object.startsWith('SCHEMA '));
}

function remedyFor(held: Held, login: string, tablesOwner: string): string {
  const { object, owner, grantee, grantor, through } = held;
  if (through !== null)
    return `As a superuser or an administrator of ${through}, run: REVOKE ${through} FROM ${login};`;
  if (grantee === owner) {
    return `As a superuser, run: ALTER ${object} OWNER TO ${tablesOwner};`;
  }
  // The owner may itself have it only through PUBLIC, and needs it for the next migration.
  const kept =
    grantee === 'PUBLIC' && held.privilege === 'CREATE' ? ` GRANT ${formatGrant(held)} TO ${tablesOwner};` : '';
  const who = grantor === owner ? `${owner} or a superuser` : grantor;
  return `As ${who}, run: REVOKE ${formatGrant(held)} FROM ${grantee};${kept}`;
}

async function loadPrivileges<Tables>(tx: Kysely<Tables>, login: string): Promise<Held[]> {
  const { rows: versions } = await sql`select where to_regclass('pg_catalog.pg_parameter_acl') is not null`.execute(tx);
  // From Postgres 15, this setting can be granted. It switches triggers off.
  const parameters = sql`union all select 'PARAMETER ' || parname, null, 10::oid, paracl from pg_parameter_acl
    where parname = 'session_replication_role'`;
  const { rows } = await sql<Held>`
    with home as (select relnamespace as schema, relowner as owner from pg_class where oid = 'migrations'::regclass),
    tables as (
      select c.*, format('TABLE %s.%I', c.relnamespace::regnamespace, c.relname) as name from pg_class c, home
      where c.relkind in ('r', 'p', 'v') and (c.relnamespace = 'pgboss'::regnamespace
        or c.relnamespace = home.schema and c.relname = any(${Object.keys(TABLE_RIGHTS)}))
    ), objects (name, col, owner, acl) as (
      select format('DATABASE %I', datname), null, datdba, coalesce(datacl, acldefault('d', datdba))
        from pg_database where datname = current_database()
      union all select format('SCHEMA %I', nspname), null, nspowner, coalesce(nspacl, acldefault('n', nspowner))
        from pg_namespace n, home where n.oid = home.schema or nspname in ('pgboss', 'public')
      union all select name, null, relowner, coalesce(relacl, acldefault('r', relowner)) from tables
      union all select name, quote_ident(attname), relowner, attacl from tables t join pg_attribute on attrelid = t.oid
        where attacl is not null and not attisdropped
      union all select format('FUNCTION %I', proname), null, proowner, coalesce(proacl, acldefault('f', proowner))
        from pg_proc, home where pronamespace = home.schema and proowner = home.owner and prosecdef
      ${versions.length > 0 ? parameters : sql``}
    )
    select o.name as object, a.privilege_type as privilege, o.col as column, o.owner::regrole::text as owner,
      case a.grantee when 0 then 'PUBLIC' else a.grantee::regrole::text end as grantee, a.grantor::regrole::text as grantor,
      (select min(roleid::regrole::text) from pg_auth_members
        where member = ${login}::regrole and a.grantee <> 0 and pg_has_role(roleid, a.grantee, 'member')) as through,
      a.grantee = 0 or pg_has_role(${login}::regrole, a.grantee, 'usage') as usable,
      a.grantee = 0 or pg_has_role(${login}::regrole, a.grantee, 'member') as reachable
    from objects o, aclexplode(o.acl) a`.execute(tx);
  return rows;
}
