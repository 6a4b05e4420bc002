import { createHash, createHmac, pbkdf2Sync, randomBytes } from 'node:crypto';
import { HermesError } from '@hermes/core';
import { sql } from 'kysely';
import type { Db } from '../database.ts';
import { grantRights } from './grants.ts';
import { loginOf, ROLE_NAMES, type RoleName } from './rights.ts';
import { findWrongRights } from './verify.ts';

const ITERATIONS = 4096;
const UNLIMITED_ROLES = [
  'pg_read_all_data',
  'pg_write_all_data',
  'pg_read_server_files',
  'pg_write_server_files',
  'pg_execute_server_program',
];

export interface RoleOutcome {
  readonly role: RoleName;
  readonly created: boolean;
  /** Null if it was left as it was. */
  readonly password: string | null;
}

/** Makes the logins that are missing and gives each its rights, all or nothing. `passwordFor` gives null to set none. */
export function createRoles(
  db: Db,
  passwordFor: (role: RoleName, isNew: boolean) => string | null,
): Promise<RoleOutcome[]> {
  return db.transaction().execute(async (tx) => {
    // The lock of the migrations, which renew the grants too.
    await sql`select pg_advisory_xact_lock(7220451, 2)`.execute(tx);
    const { database, schema } = await requireOwner(tx, 'make the roles');
    const outcomes: RoleOutcome[] = [];
    for (const role of ROLE_NAMES) {
      const login = sql.id(loginOf(role));
      const created = !(await existsHarmless(tx, loginOf(role)));
      const password = passwordFor(role, created);
      if (created) await sql`create role ${login} login`.execute(tx);
      if (password !== null) await sql`alter role ${login} password ${sql.lit(scramVerifier(password))}`.execute(tx);
      if (schema !== 'public') {
        await sql`alter role ${login} in database ${sql.id(database)} set search_path = ${sql.id(schema)}`.execute(tx);
      }
      outcomes.push({ role, created, password });
    }
    await grantRights(tx, ROLE_NAMES);
    const faults = await findWrongRights(tx);
    if (faults.length > 0) {
      const advice = `Run that in the database ${database}, and then "hermes db roles" again.`;
      throw new HermesError(
        ['the roles would not have exactly their rights, so nothing was changed:', ...faults, advice].join('\n'),
      );
    }
    return outcomes;
  });
}

/** Postgres only warns of a grant by someone who has no right to give it. */
export async function requireOwner(db: Db, doing: string): Promise<{ database: string; schema: string }> {
  type Row = { database: string; schema: string; login: string; owner: string; owns: boolean };
  const { rows } = await sql<Row>`
    select current_database() as database, n.nspname as schema, current_user as login,
      pg_get_userbyid(c.relowner) as owner, pg_has_role(c.relowner, 'usage') as owns
    from pg_class c join pg_namespace n on n.oid = c.relnamespace where c.oid = 'migrations'::regclass`.execute(db);
  const row = rows[0] as Row;
  if (row.owns) return row;
  throw new HermesError(
    `the database login ${row.login} may not ${doing}; use ${row.owner}, which owns hermes's tables`,
  );
}

/** A login of that name that someone made with wider rights would only seem to be held in. */
async function existsHarmless(tx: Db, login: string): Promise<boolean> {
  const { rows } = await sql<{ mighty: boolean }>`
    select exists (
      select from pg_roles held where pg_has_role(login.oid, held.oid, 'member') and (
        rolsuper or rolcreaterole or rolreplication or rolname = any(${UNLIMITED_ROLES})
        or oid = (select relowner from pg_class where oid = 'migrations'::regclass))) as mighty
    from pg_roles login where rolname = ${login}`.execute(tx);
  if (rows[0]?.mighty) {
    throw new HermesError(
      `the role ${login} exists with rights that no grant can limit (it, or a role that it is in, owns hermes's tables, reaches all data or the server's files, or has SUPERUSER, CREATEROLE or REPLICATION); take those away, or drop it`,
    );
  }
  return rows.length > 0;
}

/** What Postgres would store (RFC 5803), made here so that the password is in no statement that it could log. */
function scramVerifier(password: string): string {
  const salt = randomBytes(16);
  const salted = pbkdf2Sync(password, salt, ITERATIONS, 32, 'sha256');
  const key = (name: string): Buffer => createHmac('sha256', salted).update(name).digest();
  const stored = createHash('sha256').update(key('Client Key')).digest('base64');
  return `SCRAM-SHA-256$${ITERATIONS}:${salt.toString('base64')}$${stored}:${key('Server Key').toString('base64')}`;
}
