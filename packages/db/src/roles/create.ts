import { createHash, createHmac, pbkdf2Sync, randomBytes } from 'node:crypto';
import { HermesError, messageOf } from '@hermes/core';
import { sql } from 'kysely';
import pg from 'pg';
import { codeOf } from '../connection/explain.ts';
import type { Db } from '../database.ts';
import { lockSchema } from '../migrations/schema-lock.ts';
import { grantRights } from './grants.ts';
import { changeLogins, findsTables, type LoginChange } from './logins.ts';
import { loginOf, OPTIONAL_ROLES, ROLE_NAMES, type RoleName } from './rights.ts';
import { findWrongRights } from './verify.ts';

const ITERATIONS = 4096;
const UNLIMITED_ROLES = [
  'pg_read_all_data',
  'pg_write_all_data',
  'pg_read_server_files',
  'pg_write_server_files',
  'pg_execute_server_program',
];

// Neon says "only supports being given plaintext passwords", as it commits. Checks of a password's strength say the like.
const WANTS_PLAIN_TEXT = /plain.?text|(hashed|encrypted) password/i;

export interface RoleOutcome {
  readonly role: RoleName;
  readonly created: boolean;
  /** Null if it was left as it was. */
  readonly password: string | null;
  /** False if the host takes no hash, and was sent the password itself. */
  readonly hashed: boolean;
}

type PasswordFor = (role: RoleName, isNew: boolean) => string | null;

/** Makes the logins that are missing and gives each its rights, all or nothing. `passwordFor` gives null to set none. */
export async function createRoles(db: Db, passwordFor: PasswordFor): Promise<RoleOutcome[]> {
  try {
    return await attempt(db, passwordFor, true).catch((error: unknown) =>
      codeOf(error) && WANTS_PLAIN_TEXT.test(messageOf(error))
        ? attempt(db, passwordFor, false)
        : Promise.reject(error),
    );
  } catch (cause) {
    if (!(cause instanceof pg.DatabaseError)) throw cause;
    throw new HermesError(`Postgres refused to make the roles, so nothing was changed: ${cause.message}`, { cause });
  }
}

function attempt(db: Db, passwordFor: PasswordFor, hashed: boolean): Promise<RoleOutcome[]> {
  return db.transaction().execute(async (tx) => {
    // Migrations renew the grants too.
    await lockSchema(tx);
    const { database, schema } = await requireOwner(tx, 'make the roles');
    const outcomes: RoleOutcome[] = [];
    for (const role of ROLE_NAMES) {
      const created = !(await existsHarmless(tx, loginOf(role)));
      if (created && OPTIONAL_ROLES.includes(role) && !(await mayCreateRoles(tx))) continue;
      outcomes.push({ role, created, password: passwordFor(role, created), hashed });
    }
    const changes: LoginChange[] = [];
    for (const { role, created, password } of outcomes) {
      const login = loginOf(role);
      const secret = password !== null && hashed ? scramVerifier(password) : password;
      changes.push({ login, created, secret, schema: (await findsTables(tx, login, schema)) ? null : schema });
    }
    await changeLogins(tx, database, changes);
    await grantRights(
      tx,
      outcomes.map(({ role }) => role),
    );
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

async function mayCreateRoles(tx: Db): Promise<boolean> {
  const { rows } = await sql`select from pg_roles where rolname = current_user and (rolcreaterole or rolsuper)`.execute(
    tx,
  );
  return rows.length > 0;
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
