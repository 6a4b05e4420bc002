import { createHmac } from 'node:crypto';
import type { Config } from '@hermes/config';
import { type ConsoleSession, dropSession, loadSession, storeSession } from '@hermes/db';
import type { MiddlewareHandler } from 'hono';
import type { Context, Env, Person } from '../context.ts';
import { readCookie, takeCookie, writeCookie } from '../http/cookies.ts';
import { Refusal } from '../http/failures.ts';
import { ownPage, redirectTo } from '../http/links.ts';
import { randomToken } from './create-link.ts';
import { askToSignIn } from './prompt.ts';

/** Worked out for each request, so that a change of provider or of groups in the configuration holds for old sessions too. */
export function roleOf({ oidc }: Config['console'], { issuer, groups }: ConsoleSession): Person['role'] | null {
  if (issuer !== (oidc?.issuer ?? null)) return null;
  if (oidc === null || oidc.reviewer_groups.some((group) => groups.includes(group))) return 'reviewer';
  return oidc.viewer_groups.some((group) => groups.includes(group)) ? 'viewer' : null;
}

export async function findPerson(c: Context): Promise<Person | null> {
  const { db, config } = c.var.site;
  const token = readCookie(c, 'session');
  const session = token ? await loadSession(db, token) : null;
  const role = session && roleOf(config.console, session);
  if (!token || !session || !role) return null;
  const csrfToken = createHmac('sha256', token).update('csrf').digest('base64url');
  const { actor: name, issuer, subject, voter = null } = session;
  const identity = issuer !== null && { identity: { issuer, subject } };
  return {
    actor: { source: 'console', name, voter, ...identity },
    role,
    signIn: { issuer, subject, groups: session.groups },
    csrfToken,
  };
}

export const requireSession: MiddlewareHandler<Env> = async (c, next) => {
  const person = await findPerson(c);
  if (person === null) return askToSignIn(c);
  c.set('person', person);
  return next();
};

export function refuseViewer(c: Context): void {
  if (c.var.person.role === 'reviewer') return;
  throw new Refusal(403, 'Only a reviewer may do that', 'You are signed in as a viewer, so nothing was changed.');
}

export const requireReviewer: MiddlewareHandler<Env> = (c, next) => {
  refuseViewer(c);
  return next();
};

/** Signs someone in, and sends them on to the page that they first asked for. */
export async function beginSession(c: Context, session: ConsoleSession, next: string | undefined): Promise<Response> {
  const { db, config, logger } = c.var.site;
  const previous = readCookie(c, 'session');
  if (previous) await dropSession(db, previous);
  const token = randomToken();
  await storeSession(db, token, session, config.console.session_lifetime);
  writeCookie(c, 'session', token, config.console.session_lifetime);
  logger.info(
    { actor: session.actor, subject: session.subject, role: roleOf(config.console, session) },
    'signed in to the console',
  );
  return redirectTo(c, ownPage(next));
}

export async function signOut(c: Context): Promise<Response> {
  await dropSession(c.var.site.db, takeCookie(c, 'session') ?? '');
  return redirectTo(c, './');
}
