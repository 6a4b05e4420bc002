import { HermesError } from '@hermes/core';
import { sql } from 'kysely';
import pg from 'pg';
import { codeOf, DatabaseError } from '../connection/explain.ts';
import type { Db } from '../database.ts';

export interface LoginChange {
  readonly login: string;
  readonly created: boolean;
  /** The password or its hash. Null sets none. */
  readonly secret: string | null;
  /** What its search path must become. Null leaves that alone. */
  readonly schema: string | null;
}

/** Whether a login's search path leads to hermes's tables already. Setting it again would need rights over the login. */
export async function findsTables(tx: Db, login: string, schema: string): Promise<boolean> {
  if (schema === 'public') return true;
  const { rows } = await sql`
    select from pg_db_role_setting s join pg_roles r on r.oid = s.setrole join pg_database d on d.oid = s.setdatabase
    where r.rolname = ${login} and d.datname = current_database()
      and 'search_path=' || quote_ident(${schema}) = any(s.setconfig)`.execute(tx);
  return rows.length > 0;
}

/** Makes and alters logins. If this one may not, the error says what an administrator can do. */
export async function changeLogins(tx: Db, database: string, changes: readonly LoginChange[]): Promise<void> {
  const refused: LoginChange[] = [];
  let refusal = '';
  for (const change of changes) {
    const statements = statementsOf(change, database, pg.escapeLiteral);
    if (statements.length === 0) continue;
    try {
      await sql.raw(['savepoint login', ...statements, 'release login'].join(';')).execute(tx);
    } catch (error) {
      if (codeOf(error) !== '42501') throw error;
      await sql`rollback to login`.execute(tx);
      refused.push(change);
      refusal ||= ((error instanceof DatabaseError ? error.cause : error) as Error).message;
    }
  }
  if (refused.length === 0) return;
  const byHand = refused.flatMap((change) => statementsOf(change, database, () => "'...'"));
  throw new HermesError(
    [
      `the logins could not be made or altered, so nothing was changed: ${refusal}`,
      ...(await rightsFor(tx, refused)),
      `Or have an administrator do this, and then give "hermes db roles" no password: ${byHand.join('; ')};`,
    ].join('\n'),
  );
}

function statementsOf(change: LoginChange, database: string, quote: (secret: string) => string): string[] {
  const { login, created, secret, schema } = change;
  const password = secret === null ? '' : ` PASSWORD ${quote(secret)}`;
  const statements: string[] = [];
  if (created) statements.push(`CREATE ROLE ${login} LOGIN${password}`);
  else if (password) statements.push(`ALTER ROLE ${login}${password}`);
  if (schema !== null) {
    const [where, path] = [database, schema].map(pg.escapeIdentifier);
    statements.push(`ALTER ROLE ${login} IN DATABASE ${where} SET search_path = ${path}`);
  }
  return statements;
}

async function rightsFor(tx: Db, refused: readonly LoginChange[]): Promise<string[]> {
  const existing = refused.filter(({ created }) => !created).map(({ login }) => login);
  const { rows } = await sql<{ owner: string; createsRoles: boolean; foreign: string | null }>`
    select quote_ident(rolname) as owner, rolcreaterole as "createsRoles",
      (select string_agg(login, ', ') from unnest(${existing}::text[]) login
        where current_setting('server_version_num')::integer >= 160000
          and not pg_has_role(login::name, 'member with admin option')) as foreign
    from pg_roles where rolname = current_user`.execute(tx);
  return rows.flatMap(({ owner, createsRoles, foreign }) => [
    ...(createsRoles ? [] : [`${owner} lacks CREATEROLE. As an administrator, run: ALTER ROLE ${owner} CREATEROLE;`]),
    ...(foreign === null
      ? []
      : [
          `From Postgres 16, altering a role that another login made takes ADMIN OPTION on it. As that login or a superuser, run: GRANT ${foreign} TO ${owner} WITH ADMIN OPTION;`,
        ]),
  ]);
}
