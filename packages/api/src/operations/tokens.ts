import { parseRepositoryPattern } from '@hermes/config';
import {
  coversPatterns,
  type Expiry,
  expiryTime,
  HermesError,
  hashToken,
  newToken,
  parseDuration,
  parseTokenName,
  type Voter,
} from '@hermes/core';
import { findActiveToken, loadLogin, loadTokens, revokeTokenFamily, type StoredToken, storeToken } from '@hermes/db';
import { type Caller, ROLES } from '../caller.ts';
import type { Context } from '../context.ts';
import { FieldError, ForbiddenError, inField, NotFoundError } from '../errors.ts';
import { operation } from '../operation.ts';
import { slicePage } from '../paging.ts';
import { patternsShape, tokenShape } from '../shapes/token.ts';

const USUAL_LIFETIME = parseDuration('90d');

export const getCaller = operation({
  summary: 'Who the caller is, and what they may do.',
  method: 'GET',
  path: '/me',
  roles: ROLES,
  input: (t) => t.Object({}),
  output: (t) =>
    t.Object({
      name: t.String({ description: 'As the record shows them.' }),
      role: t.OneOf(ROLES),
      patterns: patternsShape(t),
      token: t.Nullable(t.String(), { description: "Its name. Null for a pipeline's OIDC token." }),
      expiresAt: t.Nullable(t.Time()),
    }),
  async handle({ caller: { actor, role, patterns, bearer } }) {
    return { name: actor.name, role, patterns, token: actor.token ?? null, expiresAt: bearer?.expiresAt ?? null };
  },
});

export const createToken = operation({
  summary: "Make a token. It sees no more and lasts no longer than the caller's, and is revoked with it.",
  method: 'POST',
  path: '/tokens',
  roles: ['reviewer'],
  input: (t) =>
    t.Object({
      name: t.String({ maxLength: 100, examples: ['pipeline'] }),
      role: t.OneOf(ROLES),
      expires: t.Optional(t.Expiry()),
      match: t.Optional(
        t.Array(t.String({ maxLength: 500, examples: ['quay.io/team/*'] }), {
          description: "The repositories that it may see. Left out: the caller's.",
          minItems: 1,
          maxItems: 100,
        }),
      ),
      groups: t.Optional(
        t.Array(t.String({ maxLength: 200 }), { description: 'Refused over the API.', maxItems: 100 }),
      ),
    }),
  output: (t) => t.Object({ secret: t.String({ description: 'It is shown only once.' }), token: tokenShape(t) }),
  async handle(context, input) {
    const { db, caller } = context;
    requireTokenRights(caller);
    const name = inField('name', () => parseTokenName(input.name));
    const secret = newToken();
    const tokenId = caller.bearer?.tokenId;
    const wanted = {
      ...{ hash: hashToken(secret), name, role: input.role },
      patterns: await patternsFor(context, input.match),
      expiresAt: expiryFor(caller, input.expires),
      voter: await voterFor(context, name, input.groups ?? []),
      madeWith: typeof tokenId === 'number' ? { tokenId } : ('login' as const),
    };
    return { secret, token: await storeToken(db, wanted, caller.actor) };
  },
});

export const listTokens = operation({
  summary: 'The tokens that the caller may revoke, oldest first.',
  method: 'GET',
  path: '/tokens',
  roles: ROLES,
  input: (t) =>
    t.Object({ all: t.Optional(t.Boolean({ description: 'Also expired and revoked ones.' })), ...t.paging }),
  output: (t) => t.Object({ ...t.page(tokenShape(t)) }),
  async handle({ db, caller }, { all = false, ...paging }) {
    requireTokenRights(caller);
    const tokens = (await loadTokens(db, { all })).filter((token) => mayManage(caller, token));
    return slicePage(paging, tokens);
  },
});

export const revokeToken = operation({
  summary: 'Revoke a token, and those that were made with it. Any caller may revoke their own.',
  method: 'DELETE',
  path: '/tokens/{name}',
  roles: ROLES,
  input: (t) => t.Object({ name: t.String({ maxLength: 100, examples: ['pipeline'] }) }),
  output: (t) => t.Object({ revoked: t.Array(t.String(), { description: 'Their names.' }) }),
  async handle({ db, caller }, input) {
    requireTokenRights(caller);
    const name = inField('name', () => parseTokenName(input.name));
    if (caller.role !== 'reviewer' && caller.actor.token !== name) {
      throw new ForbiddenError(`this token has the role ${caller.role}, and may revoke only itself`);
    }
    const token = await findActiveToken(db, name);
    const revoked = token && mayManage(caller, token) ? await revokeTokenFamily(db, token.id, caller.actor) : [];
    if (revoked.length === 0) throw new NotFoundError(`no active token is named ${name}; see hermes token list --all`);
    return { revoked };
  },
});

/** Postgres would refuse it too, in less plain words. */
function requireTokenRights({ bearer, role }: Caller): void {
  if (bearer === undefined && role !== 'reviewer') {
    throw new ForbiddenError("this database login may not manage tokens; use a reviewer's login");
  }
}

function mayManage({ role, patterns, bearer }: Caller, token: StoredToken): boolean {
  return token.id === bearer?.tokenId || (role === 'reviewer' && coversPatterns(patterns, token.patterns));
}

async function patternsFor(context: Context, match: readonly string[] | undefined): Promise<Caller['patterns']> {
  const own = context.caller.patterns;
  if (match === undefined) return own;
  const aliases = await context.aliases();
  const patterns = match.map((text, index) => {
    try {
      return parseRepositoryPattern(text, aliases);
    } catch (error) {
      throw error instanceof HermesError ? new FieldError(`match[${index}]`, error.message) : error;
    }
  });
  const wider = patterns.find((pattern) => !coversPatterns(own, [pattern]));
  if (wider !== undefined)
    throw new ForbiddenError(`${wider} is more than this token sees: it is for ${own?.join(', ')}`);
  return patterns.includes('*/*') ? null : [...new Set(patterns)];
}

function expiryFor({ bearer }: Caller, expires: Expiry | undefined): Date {
  const latest = bearer?.expiresAt.getTime() ?? Infinity;
  if (expires === undefined) return new Date(Math.min(Date.now() + USUAL_LIFETIME, latest));
  const time = expiryTime(expires);
  if (time === null) throw new FieldError('expires', 'a token must expire: give a duration such as 365d, or a date');
  if (time.getTime() <= latest) return time;
  throw new ForbiddenError(
    `a token cannot outlive the one that makes it, which expires at ${new Date(latest).toISOString()}; ask for less, or make it with a database login`,
  );
}

/**
 * A token counts as its maker. The operator's logins are nobody in particular and could vouch for anyone, so each of
 * their tokens stands for the person who is handed it.
 */
async function voterFor({ db, caller }: Context, name: string, groups: readonly string[]): Promise<Voter | null> {
  const isOperator = caller.bearer === undefined && (await loadLogin(db)).mayVouch;
  if (isOperator) return { issuer: 'token', subject: name, groups };
  if (groups.length === 0) return caller.actor.voter ?? null;
  throw new ForbiddenError(
    "a token has its maker's groups; only the owner's or the console's database login may name others",
  );
}
