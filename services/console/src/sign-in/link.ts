import { loadSignInLink, spendSignInLink } from '@hermes/db';
import { Hono } from 'hono';
import type { Context, Env } from '../context.ts';
import { takeCookie } from '../http/cookies.ts';
import { redirectTo } from '../http/links.ts';
import { readForm } from '../http/protection.ts';
import { html } from '../views/html.ts';
import { messagePage } from '../views/layout.ts';
import { HOW_TO_GET_A_LINK } from './prompt.ts';
import { beginSession, findPerson } from './session.ts';

/** Sign-in by a one-time link. Only the button uses it up, since chat programs and terminals fetch links to preview them. */
export function linkSignIn(): Hono<Env> {
  return new Hono<Env>().get('/sign-in', offer).post('/sign-in', accept);
}

async function offer(c: Context): Promise<Response> {
  const token = c.req.query('token');
  if (token === undefined) return redirectTo(c, './');
  const actor = await loadSignInLink(c.var.site.db, token);
  if (actor === null) return spent(c);
  const body = html`<p>This link signs you in as <strong>${actor}</strong>, who may give verdicts. It works once.</p>
    <form method="post" action="sign-in" class="actions">
      <input type="hidden" name="token" value="${token}">
      <button class="button primary" autofocus>Sign in</button>
    </form>`;
  return messagePage(c, { title: 'Sign in', body, status: 200 });
}

async function accept(c: Context): Promise<Response> {
  const maker = await spendSignInLink(c.var.site.db, (await readForm(c)).get('token') ?? '');
  if (maker === null) return spent(c);
  return beginSession(c, { ...maker, issuer: null, subject: null, groups: [] }, takeCookie(c, 'next'));
}

async function spent(c: Context): Promise<Response> {
  if ((await findPerson(c)) !== null) return redirectTo(c, './');
  return messagePage(c, { title: 'This link was used, or has expired', body: HOW_TO_GET_A_LINK, status: 401 });
}
