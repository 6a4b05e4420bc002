import type { ContentfulStatusCode } from 'hono/utils/http-status';
import { ASSETS } from '../assets.ts';
import type { Context, Person } from '../context.ts';
import { hereWith } from '../http/links.ts';
import type { Change } from '../live/changes.ts';
import { type Content, type Html, html } from './html.ts';
import { icon } from './icons.ts';

const SECTIONS = {
  Overview: 'overview',
  Queue: './',
  Flagged: 'flagged',
  Expiring: 'expiring',
  Running: 'running',
  Search: 'search',
  Events: 'events',
};

export interface Page {
  readonly title: string;
  readonly body: Content;
  readonly section?: keyof typeof SECTIONS;
  readonly status?: ContentfulStatusCode;
  /** The changes on which the script brings the page up to date. */
  readonly live?: readonly Change[];
}

export function page(c: Context, { title, body, section, status = 200, live }: Page): Response {
  const person: Person | undefined = c.var.person;
  const document = html`<!doctype html>
<html lang="en">
<head>
  <meta charset="utf-8">
  <meta name="viewport" content="width=device-width, initial-scale=1">
  <meta name="robots" content="noindex">
  <title>${title} · hermes</title>
  <base href="${c.var.site.base}">
  <link rel="icon" href="${ASSETS.icon.path}">
  <link rel="stylesheet" href="${ASSETS.style.path}">
  <script src="${ASSETS.script.path}"></script>
</head>
<body data-live-on="${live?.join(' ')}">
  ${person && masthead(c, person, section, live !== undefined)}
  <main id="main" tabindex="-1">${body}</main>
</body>
</html>`;
  return c.html(String(document), status);
}

/** A page with one thing to say. */
export function messagePage(c: Context, { title, body, status }: Page): Response {
  const brand = c.var.person === undefined && html`<p class="brand">${icon('shield')}hermes</p>`;
  return page(c, {
    title,
    status,
    body: html`<div class="message">${brand}<div class="card"><h1>${title}</h1>${body}</div></div>`,
  });
}

export function csrfField(c: Context): Html {
  return html`<input type="hidden" name="csrf" value="${c.var.person.csrfToken}">`;
}

function masthead(c: Context, person: Person, current: Page['section'], live: boolean): Html {
  const sections = Object.entries(SECTIONS).map(
    ([name, link]) => html`<a href="${link}" aria-current="${name === current ? 'page' : 'false'}">${name}</a>`,
  );
  return html`<header class="masthead">
    <a class="skip" href="${hereWith(c)}#main">Skip to the content</a>
    <a class="brand" href="./">${icon('shield')}hermes</a>
    <nav aria-label="Sections">${sections}</nav>
    <div class="account">
      ${live && html`<span id="connection" class="connection" role="status"></span>`}
      <span class="person" title="${person.actor.name}">${person.actor.name}</span>
      <span class="tag">${person.role}</span>
      <button type="button" id="theme" class="button quiet scripted" aria-label="Switch between light and dark">${icon('theme')}</button>
      <form method="post" action="sign-out">${csrfField(c)}<button class="button quiet">Sign out</button></form>
    </div>
  </header>`;
}
