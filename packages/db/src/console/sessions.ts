import { createHash } from 'node:crypto';
import { storable, type Voter } from '@hermes/core';
import { type RawBuilder, sql } from 'kysely';
import type { Db } from '../database.ts';

export interface ConsoleSession {
  readonly actor: string;
  /** The OIDC provider that vouched for the person. Null for a sign-in by link. */
  readonly issuer: string | null;
  /** That provider's id for the person, which unlike a name is never given to another. */
  readonly subject: string | null;
  readonly groups: readonly string[];
  /** Who they count as under an approval rule. Postgres keeps a claim only from a login that may vouch. */
  readonly voter?: Voter | null;
}

function hashOf(token: string): Buffer {
  return createHash('sha256').update(token).digest();
}

/** By the database's clock, which every replica shares. */
function after(milliseconds: number): RawBuilder<Date> {
  return sql`now() + make_interval(secs => ${milliseconds / 1000})`;
}

const NOW = sql<Date>`now()`;

export async function storeSignInLink(db: Db, token: string, actor: string, lifetime: number): Promise<void> {
  await db.deleteFrom('console_links').where('expires_at', '<=', NOW).execute();
  await db
    .insertInto('console_links')
    .values({ hash: hashOf(token), actor: storable(actor), voter: null, expires_at: after(lifetime) })
    .execute();
}

/** Whom a link would sign in, or null. Looking does not use it up. */
export async function loadSignInLink(db: Db, token: string): Promise<string | null> {
  const link = await db
    .selectFrom('console_links')
    .select('actor')
    .where('hash', '=', hashOf(token))
    .where('expires_at', '>', NOW)
    .executeTakeFirst();
  return link?.actor ?? null;
}

/** Uses a link up. Of any number of callers, one gets its maker and the rest get null. */
export async function spendSignInLink(db: Db, token: string): Promise<Pick<ConsoleSession, 'actor' | 'voter'> | null> {
  const link = await db
    .deleteFrom('console_links')
    .where('hash', '=', hashOf(token))
    .where('expires_at', '>', NOW)
    .returning(['actor', 'voter'])
    .executeTakeFirst();
  return link ?? null;
}

export async function storeSession(db: Db, token: string, session: ConsoleSession, lifetime: number): Promise<void> {
  await db.deleteFrom('console_sessions').where('expires_at', '<=', NOW).execute();
  const names = { actor: storable(session.actor), subject: session.subject && storable(session.subject) };
  await db
    .insertInto('console_sessions')
    .values({
      ...session,
      ...names,
      voter: JSON.stringify(session.voter ?? null),
      hash: hashOf(token),
      expires_at: after(lifetime),
    })
    .execute();
}

export async function loadSession(db: Db, token: string): Promise<ConsoleSession | null> {
  const session = await db
    .selectFrom('console_sessions')
    .select(['actor', 'issuer', 'subject', 'groups', 'voter'])
    .where('hash', '=', hashOf(token))
    .where('expires_at', '>', NOW)
    .executeTakeFirst();
  return session ?? null;
}

export async function dropSession(db: Db, token: string): Promise<void> {
  await db.deleteFrom('console_sessions').where('hash', '=', hashOf(token)).execute();
}
