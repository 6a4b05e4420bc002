import { HermesError, messageOf } from '@hermes/core';
import pg from 'pg';
import { codeOf } from '../connection/explain.ts';
import type { DatabaseLocation } from '../connection/index.ts';
import type { Pool } from '../pool.ts';
import { migrate } from './migrate.ts';

// With no right to use any schema on its path, a login is told that none has been selected.
const LACKS_A_RIGHT: unknown[] = ['42501', '3F000'];

/** Names are quoted as SQL needs them. */
interface Standing {
  readonly login: string;
  readonly database: string;
  readonly databaseOwner: string;
  readonly mayCreateSchemas: boolean;
  readonly schema: string;
  readonly schemaOwner: string | null;
  readonly mayCreateTables: boolean;
  /** The owner of hermes's tables, if they exist and this login does not have its rights. */
  readonly otherOwner: string | null;
}

const STANDING = `
  select quote_ident(current_user) as login, quote_ident(d.datname) as database, d.datdba::regrole::text as "databaseOwner",
    has_database_privilege(d.oid, 'create') as "mayCreateSchemas",
    quote_ident(coalesce(n.nspname, 'public')) as schema,
    (case n.nspowner::regrole::text when 'pg_database_owner' then d.datdba else n.nspowner end)::regrole::text as "schemaOwner",
    coalesce(current_schema() is not null and has_schema_privilege(n.oid, 'create'), false) as "mayCreateTables",
    (select relowner::regrole::text from pg_class where not pg_has_role(relowner, 'usage')
      and (oid = to_regclass('migrations') or relname = 'served_version') limit 1) as "otherOwner"
  from pg_database d left join pg_namespace n on n.nspname = coalesce(current_schema(), 'public')
  where d.datname = current_database()`;

/** Migrates. A failure is told in Postgres's own words, with what to do about a right that is lacking. */
export async function migrateOrExplain(pool: Pool, { options, description }: DatabaseLocation): Promise<void> {
  try {
    await migrate(options);
  } catch (cause) {
    const failure = `${description} could not be migrated, and is unchanged: ${messageOf(cause)}`;
    if (LACKS_A_RIGHT.includes(codeOf(cause))) {
      const { rows } = await pool.query<Standing>({ text: STANDING });
      throw new HermesError([failure, ...rows.flatMap(adviceFor)].join('\n'), { cause });
    }
    const explained = pool.explain(cause);
    throw explained instanceof pg.DatabaseError ? new HermesError(failure, { cause }) : explained;
  }
}

function adviceFor(standing: Standing): string[] {
  const { login, database, databaseOwner, schema, schemaOwner, otherOwner } = standing;
  if (otherOwner !== null) return [`${login} does not own it: run "hermes db migrate" as its owner, ${otherOwner}.`];
  const advice: string[] = [];
  if (!standing.mayCreateSchemas) {
    advice.push(`As ${databaseOwner} or an administrator, run: GRANT CREATE ON DATABASE ${database} TO ${login};`);
  }
  if (schemaOwner === null) {
    advice.push(`In the database ${database}, run: CREATE SCHEMA AUTHORIZATION ${login};`);
  } else if (!standing.mayCreateTables) {
    advice.push(
      `As ${schemaOwner} or an administrator, in the database ${database}, run: GRANT USAGE, CREATE ON SCHEMA ${schema} TO ${login} WITH GRANT OPTION;`,
    );
  }
  if (advice.length === 0) return [];
  return [
    ...advice,
    `If ${login} is not meant to own hermes's tables, first run "hermes db migrate" as the login that is.`,
  ];
}
