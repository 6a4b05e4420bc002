import { hashToken, type TokenRole, type Voter } from '@hermes/core';
import { type SelectQueryBuilder, sql } from 'kysely';
import type { ConsoleSession } from '../console/sessions.ts';
import type { Db } from '../database.ts';
import type { Schema } from '../schema.ts';

export type SignIn = Pick<ConsoleSession, 'issuer' | 'subject' | 'groups'>;

export interface StoredToken {
  readonly id: number;
  readonly name: string;
  readonly role: TokenRole;
  readonly patterns: readonly string[] | null;
  /** By the database's clock. */
  readonly state: 'active' | 'expired' | 'revoked';
  readonly parent: number | null;
  readonly personal: boolean;
  readonly maker: string;
  readonly signIn: SignIn | null;
  readonly voter: Voter | null;
  readonly createdAt: Date;
  readonly expiresAt: Date;
  readonly usedAt: Date | null;
  readonly revokedAt: Date | null;
}

export const IS_ACTIVE: ReturnType<typeof sql<boolean>> = sql<boolean>`revoked_at is null and expires_at > now()`;

export function selectTokens(db: Db): SelectQueryBuilder<Schema, 'api_tokens', StoredToken> {
  return db
    .selectFrom('api_tokens')
    .select(['id', 'name', 'role', 'patterns', 'parent', 'personal', 'maker', 'sign_in as signIn', 'voter'])
    .select(['created_at as createdAt', 'expires_at as expiresAt', 'used_at as usedAt', 'revoked_at as revokedAt'])
    .select([
      sql<StoredToken['state']>`case when ${IS_ACTIVE} then 'active' when revoked_at is null then 'expired'
        else 'revoked' end`.as('state'),
    ]);
}

/** In any state. */
export async function findToken(db: Db, token: string): Promise<StoredToken | null> {
  return (await selectTokens(db).where('hash', '=', hashToken(token)).executeTakeFirst()) ?? null;
}

export async function findActiveToken(db: Db, name: string): Promise<StoredToken | null> {
  return (await selectTokens(db).where('name', '=', name).where(IS_ACTIVE).executeTakeFirst()) ?? null;
}

/** Oldest first. Only the active ones, unless `all`. */
export function loadTokens(db: Db, { all }: { all: boolean }): Promise<StoredToken[]> {
  const query = selectTokens(db).orderBy('id');
  return (all ? query : query.where(IS_ACTIVE)).execute();
}
