// `hermes login` makes a token and keeps it. Only its hash comes here, in a link, and a person grants it. So the secret
// never passes through a browser, the link can be opened on any machine, and nothing is stored before someone signs in.

import { formatDuration, loginCode } from '@hermes/core';
import { storeToken } from '@hermes/db';
import type { Context } from '../context.ts';
import { Refusal } from '../http/failures.ts';
import { readForm } from '../http/protection.ts';
import { facts, hiddenFields, notice } from '../views/blocks.ts';
import { html } from '../views/html.ts';
import { csrfField, messagePage } from '../views/layout.ts';

const POWERS = {
  reviewer: 'see every image and report, give verdicts in your name, and make tokens',
  viewer: 'see every image and report',
};

export function loginPage(c: Context): Response {
  return ask(c, readHash(c.req.query('key')), false);
}

export async function grantLogin(c: Context): Promise<Response> {
  const form = await readForm(c);
  const hash = readHash(form.get('key'));
  // Typing it keeps a person from granting, with one click, a link that someone else sent them.
  const typed = (form.get('code') ?? '').toUpperCase().replace(/[\s-]/g, '');
  if (typed !== loginCode(hash).replace('-', '')) return ask(c, hash, true);

  const { actor, role, signIn } = c.var.person;
  const name = tokenName(actor.name, hash);
  const expiresAt = new Date(Date.now() + lifetimeOf(c));
  const token = { hash, name, role, patterns: null, expiresAt, madeWith: { signIn }, voter: actor.voter ?? null };
  await storeToken(c.var.site.db, token, actor);
  const body = html`<p>Go back to your terminal. To end it early, run <code>hermes logout</code> there. Any reviewer can end it too:</p>
    <pre class="command">hermes token revoke ${name}</pre>`;
  return messagePage(c, { title: 'The hermes command is logged in', body, status: 200 });
}

function ask(c: Context, hash: Buffer, wrongCode: boolean): Response {
  const { actor, role } = c.var.person;
  const body = html`${wrongCode && notice('danger', 'That is not the code of this login, so nothing was granted.')}
    <p>Go on only if you have just run <code>hermes login</code> yourself. If someone sent you this link, they would act as you.</p>
    ${facts({ 'Acts as': actor.name, Role: role, May: POWERS[role], 'Lasts for': formatDuration(lifetimeOf(c)) })}
    <form method="post" action="login">
      ${csrfField(c)}${hiddenFields({ key: hash.toString('hex') })}
      <label class="field">The code that your terminal shows
        <input name="code" required maxlength="20" autocomplete="off" autocapitalize="characters" spellcheck="false" autofocus></label>
      <div class="actions"><button class="button primary">Grant</button><a class="button" href="./">Cancel</a></div>
    </form>`;
  return messagePage(c, { title: 'Let the hermes command act as you?', body, status: wrongCode ? 422 : 200 });
}

function readHash(key: string | null | undefined): Buffer {
  if (key && /^[0-9a-f]{64}$/.test(key)) return Buffer.from(key, 'hex');
  throw new Refusal(400, 'That link is not whole', 'Copy all of the link that hermes login printed.');
}

function lifetimeOf(c: Context): number {
  const { login_lifetime, session_lifetime } = c.var.site.config.console;
  return login_lifetime ?? session_lifetime;
}

function tokenName(person: string, hash: Buffer): string {
  const words = person.match(/[\w.@+]+/g) ?? [];
  return ['login', ...words]
    .join('-')
    .slice(0, 80)
    .concat('-', hash.toString('hex', 0, 4));
}
