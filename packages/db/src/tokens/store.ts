import { type Actor, HermesError, storable, type TokenRole, UnauthenticatedError, type Voter } from '@hermes/core';
import { sql } from 'kysely';
import { type Db, reviewTransaction } from '../database.ts';
import { recordEvent } from '../events/record.ts';
import { findActiveToken, IS_ACTIVE, type SignIn, type StoredToken, selectTokens } from './load.ts';

export interface NewToken {
  readonly hash: Buffer;
  readonly name: string;
  readonly role: TokenRole;
  readonly patterns: readonly string[] | null;
  readonly expiresAt: Date;
  /** What its maker proved themselves with: this database login, another token, or a sign-in at the console. */
  readonly madeWith: 'login' | { readonly tokenId: number } | { readonly signIn: SignIn };
  /** Postgres keeps it only from a login that may vouch for people. */
  readonly voter: Voter | null;
}

// Tokens are stored and revoked in review transactions, which take turns. So two never get one name, and none is made
// with a token that is being revoked.

export function storeToken(db: Db, token: NewToken, actor: Actor): Promise<StoredToken> {
  const { hash, name, role, patterns, expiresAt, madeWith, voter } = token;
  return reviewTransaction(db, async (tx) => {
    if ((await findActiveToken(tx, name)) !== null) {
      throw new HermesError(`there is already a token named ${name}; choose another name, or revoke that one first`);
    }
    const { maker, parent, signIn } = await originOf(tx, madeWith, actor);
    const row = await tx
      .insertInto('api_tokens')
      .values({
        ...{ hash, name, role, patterns, expires_at: expiresAt, parent, maker: storable(maker) },
        personal: parent === null && signIn !== null,
        sign_in: signIn && JSON.stringify(signIn),
        voter: voter && JSON.stringify(voter),
      })
      .onConflict((conflict) => conflict.column('hash').doNothing())
      .returning('id')
      .executeTakeFirst();
    if (row === undefined) throw new HermesError('that token was granted before; run hermes login again');
    const details = { token: name, role, patterns, expires_at: expiresAt.toISOString() };
    await recordEvent(tx, { type: 'token_created', actor, details });
    return selectTokens(tx).where('id', '=', row.id).executeTakeFirstOrThrow();
  });
}

async function originOf(
  tx: Db,
  madeWith: NewToken['madeWith'],
  actor: Actor,
): Promise<Pick<StoredToken, 'maker' | 'parent' | 'signIn'>> {
  if (madeWith === 'login') return { maker: actor.name, parent: null, signIn: null };
  if ('signIn' in madeWith) return { maker: actor.name, parent: null, signIn: madeWith.signIn };
  const parent = await selectTokens(tx).where('id', '=', madeWith.tokenId).where(IS_ACTIVE).executeTakeFirst();
  if (parent === undefined) throw new UnauthenticatedError('your token has just expired or been revoked');
  return { maker: parent.maker, parent: parent.id, signIn: parent.signIn };
}

/** Revokes a token, and all that were made with it. Gives the names of those that were active, its own first. */
export function revokeTokenFamily(db: Db, id: number, actor: Actor): Promise<string[]> {
  return reviewTransaction(db, async (tx) => {
    const { rows } = await sql<{ name: string; role: string }>`
      with recursive family as (
        select ${id}::bigint as id union select t.id from api_tokens t join family on t.parent = family.id
      ), revoked as (
        update api_tokens set revoked_at = now() where id in (table family) and ${IS_ACTIVE} returning id, name, role
      ) select name, role from revoked order by id`.execute(tx);
    for (const { name, role } of rows) {
      await recordEvent(tx, { type: 'token_revoked', actor, details: { token: name, role } });
    }
    return rows.map(({ name }) => name);
  });
}

const USE_PRECISION = 60_000;

/** At most once a minute, so that reading does not become writing. */
export async function noteTokenUse(db: Db, { id, usedAt }: StoredToken): Promise<void> {
  if (usedAt !== null && Date.now() - usedAt.getTime() < USE_PRECISION) return;
  await db.updateTable('api_tokens').set({ used_at: sql`now()` }).where('id', '=', id).execute();
}
