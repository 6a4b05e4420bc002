import type { Caller } from '@hermes/api';
import type { Config } from '@hermes/config';
import { type Actor, isToken, type TokenRole, UnauthenticatedError } from '@hermes/core';
import { findToken, noteTokenUse, type StoredToken } from '@hermes/db';
import type { Site } from '../context.ts';
import { roleOf } from '../sign-in/session.ts';

/**
 * Who sent a request. Cookies never count, so no other site can make a browser call the API. Nothing about a token is
 * remembered, so a revocation holds from the next request on.
 */
export async function authenticate(site: Site, request: Request): Promise<Caller> {
  const [, bearer] = /^Bearer +(\S+)$/i.exec(request.headers.get('authorization') ?? '') ?? [];
  if (!bearer) throw new UnauthenticatedError('this request needs a token: send "Authorization: Bearer TOKEN"');
  if (!isToken(bearer)) return site.pipelines.authenticate(bearer);
  const token = await findToken(site.db, bearer);
  if (token === null) throw new UnauthenticatedError('this hermes does not know that token');
  requireActive(token);
  const role = roleNow(site.config, token);
  await noteTokenUse(site.db, token);
  const { id, patterns, expiresAt } = token;
  return { actor: actorOf(token), role, patterns, key: `token ${id}`, bearer: { tokenId: id, expiresAt } };
}

function requireActive({ name, state, personal, expiresAt }: StoredToken): void {
  if (state === 'active') return;
  const cause = state === 'revoked' ? 'was revoked' : `expired at ${expiresAt.toISOString()}`;
  const next = personal ? 'run hermes login again' : 'ask a reviewer for a new one';
  throw new UnauthenticatedError(`the token ${name} ${cause}; ${next}`);
}

/** As for a session, a change of provider or of groups in the configuration holds at once. */
function roleNow(config: Config, { name, role, signIn, maker }: StoredToken): TokenRole {
  const makers = signIn === null ? 'reviewer' : roleOf(config.console, { ...signIn, actor: maker });
  if (makers === 'reviewer') return role;
  if (makers === 'viewer' && role !== 'ci') return 'viewer';
  throw new UnauthenticatedError(
    `the sign-in behind the token ${name} no longer gives its role; run hermes login again`,
  );
}

function actorOf({ name, personal, maker, signIn, voter }: StoredToken): Actor {
  const identity = signIn?.issuer && { identity: { issuer: signIn.issuer, subject: signIn.subject } };
  return { source: 'cli', name: personal ? maker : `token:${name}`, token: name, voter, ...identity };
}
