import { messageOf, printableLine } from '@hermes/core';
import { Hono } from 'hono';
import { AuthorizationResponseError, ResponseBodyError } from 'openid-client';
import type { Context, Env } from '../context.ts';
import { takeCookie, writeCookie } from '../http/cookies.ts';
import { Refusal } from '../http/failures.ts';
import { ownPage } from '../http/links.ts';
import { isClientRefused } from './client-auth.ts';
import { randomToken } from './create-link.ts';
import { connectProvider, type Identified, type OidcSettings, type Provider } from './provider.ts';
import { beginSession, roleOf } from './session.ts';

const ATTEMPT_LIFETIME = 10 * 60_000;

/** The authorization code flow, with PKCE. An attempt lives in a cookie, so any replica can finish it. */
export function oidcSignIn(settings: OidcSettings, url: string): Hono<Env> {
  const provider = connectProvider(settings, `${url}/sign-in/callback`);
  return new Hono<Env>()
    .get('/sign-in', (c) => begin(c, provider))
    .get('/sign-in/callback', (c) => finish(c, provider));
}

/** Each attempt has a cookie of its own, so that two tabs can sign in at once. */
function cookieFor(state: string): string {
  return `attempt_${state.replace(/\W/g, '').slice(0, 8)}`;
}

async function begin(c: Context, provider: Provider): Promise<Response> {
  const attempt = { state: randomToken(), nonce: randomToken(), verifier: randomToken() };
  const target = await provider.authorizationUrl(attempt).catch((error: unknown) => failed(c, error));
  const kept = new URLSearchParams({ ...attempt, next: ownPage(c.req.query('next')) });
  writeCookie(c, cookieFor(attempt.state), kept.toString(), ATTEMPT_LIFETIME);
  return c.redirect(target.href, 303);
}

async function finish(c: Context, provider: Provider): Promise<Response> {
  const kept = new URLSearchParams(takeCookie(c, cookieFor(c.req.query('state') ?? '')));
  const { state, nonce, verifier, next } = Object.fromEntries(kept);
  if (!state || !nonce || !verifier) {
    throw new Refusal(400, 'That sign-in has expired', 'It took too long, or began in another browser. Start again.');
  }
  const identified = await provider
    .identify(new URL(c.req.url).search, { state, nonce, verifier })
    .catch((error: unknown) => failed(c, error));
  if (roleOf(c.var.site.config.console, identified.session) === null) turnAway(c, identified);
  return beginSession(c, identified.session, next);
}

function turnAway(c: Context, { session: { actor, subject }, groupsLeftOut }: Identified): never {
  const { config, logger } = c.var.site;
  const claim = config.console.oidc?.groups_claim;
  if (groupsLeftOut === 'overage') {
    logger.warn({ actor, subject }, 'console sign-in refused: too many groups for the token (group overage)');
    throw new Refusal(
      403,
      'Your account is in too many groups',
      `The identity provider left the groups of ${actor} out, as Entra does above 200 (group overage). Ask whoever runs hermes to have it send only the groups that are assigned to the application, or to use app roles.`,
    );
  }
  const cause = groupsLeftOut === null ? '' : ` The identity provider sent no "${claim}" claim for it.`;
  logger.warn(
    { actor, subject, ...(groupsLeftOut !== null && { missing_claim: claim }) },
    'console sign-in refused: in none of the configured groups',
  );
  throw new Refusal(
    403,
    'You have no access to this console',
    `Your account, ${actor}, is in none of its viewer or reviewer groups.${cause} Ask whoever runs hermes to add you.`,
  );
}

function failed(c: Context, error: unknown): never {
  const cause = printableLine(causeOf(error), 300);
  if (error instanceof AuthorizationResponseError) {
    const isScope = error.error === 'invalid_scope' || cause.includes('AADSTS650053');
    const hint = isScope ? ' Whoever runs hermes must take what it does not know out of console.oidc.scopes.' : '';
    throw new Refusal(403, 'You were not signed in', `The identity provider said: ${cause}${hint}`);
  }
  const fix = isClientRefused(error) && { fix: 'check client_id, client_secret and token_endpoint_auth_method' };
  c.var.site.logger.warn({ cause, ...fix }, 'console sign-in failed at the identity provider');
  throw new Refusal(502, 'The identity provider did not sign you in', "The console's log has the cause.");
}

function causeOf(error: unknown): string {
  if (error instanceof AuthorizationResponseError || error instanceof ResponseBodyError) {
    return error.error_description ?? error.error;
  }
  const detail = error instanceof Error && error.cause instanceof Error ? `: ${causeOf(error.cause)}` : '';
  return `${messageOf(error)}${detail}`;
}
