import { API_ROOT } from '@hermes/api';
import { pingDatabase } from '@hermes/db';
import { Hono } from 'hono';
import { act } from './actions/act.ts';
import { actOnTicked } from './actions/bulk/act.ts';
import { download } from './actions/download.ts';
import { apiHandler } from './api/mount.ts';
import { ASSETS } from './assets.ts';
import type { Env, Site } from './context.ts';
import { failurePage, Refusal } from './http/failures.ts';
import { neverCached, ownFormsOnly, protectiveHeaders, requireCsrfToken, smallBodies } from './http/protection.ts';
import { liveStream } from './live/stream.ts';
import { eventsPage } from './pages/events.ts';
import { imagePage, imageStamp } from './pages/image/page.ts';
import { overviewPage } from './pages/overview.ts';
import { queuePage, watchListPage } from './pages/queue.ts';
import { nextInQueue } from './pages/queue-filter.ts';
import { runningPage } from './pages/running.ts';
import { searchPage } from './pages/search.ts';
import { linkSignIn } from './sign-in/link.ts';
import { grantLogin, loginPage } from './sign-in/login.ts';
import { oidcSignIn } from './sign-in/oidc.ts';
import { requireReviewer, requireSession, signOut } from './sign-in/session.ts';

export function createApp(site: Site): Hono<Env> {
  const app = new Hono<Env>({ getPath: (request) => pathWithin(site.base, new URL(request.url).pathname) });
  app.use((c, next) => {
    c.set('site', site);
    return next();
  });
  app.use(protectiveHeaders);
  // It takes tokens and no cookies, and has bounds of its own.
  app.all(`${API_ROOT}/*`, apiHandler(site));
  app.use(neverCached, ownFormsOnly, smallBodies);

  // Open to anyone. None of it shows anything that is stored.
  app.get('/healthz', (c) => c.text('ok\n'));
  app.get('/readyz', async (c) => ((await pingDatabase(site.db)) ? c.text('ok\n') : c.text('no database\n', 503)));
  for (const { path, type, body } of Object.values(ASSETS)) {
    const headers = { 'Content-Type': type, 'Cache-Control': 'public, max-age=31536000, immutable' };
    app.get(`/${path}`, (c) => c.body(body, 200, headers));
  }
  const { oidc } = site.config.console;
  app.route('/', oidc === null ? linkSignIn() : oidcSignIn(oidc, site.url));

  app.use(requireSession, requireCsrfToken);
  app.get('/', queuePage);
  app.get('/next', nextInQueue);
  app.get('/overview', overviewPage);
  app.get('/flagged', (c) => watchListPage(c, 'flagged'));
  app.get('/expiring', (c) => watchListPage(c, 'expiring'));
  app.get('/running', runningPage);
  app.get('/search', searchPage);
  app.get('/events', eventsPage);
  app.get('/image', (c) => imagePage(c));
  app.post('/image', act);
  app.post('/ticked', requireReviewer, actOnTicked);
  app.get('/download', download);
  app.get('/stamp', imageStamp);
  app.get('/live', liveStream);
  app.get('/login', loginPage);
  app.post('/login', grantLogin);
  app.post('/sign-out', signOut);

  app.notFound((c) => failurePage(new Refusal(404, 'There is no such page', 'The address may be mistyped.'), c));
  app.onError(failurePage);
  return app;
}

/** A proxy may pass on the path of `console.url`, or strip it. */
function pathWithin(base: string, path: string): string {
  return `${path}/`.startsWith(base) ? `/${path.slice(base.length)}` : path;
}
