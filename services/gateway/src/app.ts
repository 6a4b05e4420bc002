import type { IncomingMessage, RequestListener } from 'node:http';
import { getRequestListener, type HttpBindings } from '@hono/node-server';
import { RESPONSE_ALREADY_SENT } from '@hono/node-server/utils/response';
import { type Context, Hono } from 'hono';
import { issueToken } from './access/ident.ts';
import { type Answer, dispatch } from './dispatch.ts';
import type { Gateway } from './gateway.ts';
import { Call, trustedProxies } from './http/call.ts';
import { Failure } from './http/errors.ts';
import { onError, sendFailure, toResponse } from './http/respond.ts';
import { namingOf } from './parse/name.ts';
import { noSuchRoute, type Route, routeParser } from './parse/route.ts';

type Env = { Bindings: HttpBindings };
/** The handler notes the route here, once it has parsed one. */
type Known = { route: Route | null };
type Handler = (call: Call, known: Known) => Promise<Answer>;

/** The gateway's routes. */
export function createListener(gateway: Gateway): RequestListener {
  const { config, metrics } = gateway;
  const isProxy = trustedProxies(config.server.trusted_proxies);
  const parseRoute = routeParser(namingOf(config));

  /** Runs a handler, and answers for it if it fails. Null once the answer is sent. */
  async function respond(
    name: string,
    { incoming, outgoing }: HttpBindings,
    handler: Handler,
    refuse: typeof toResponse | typeof sendFailure,
  ): Promise<Response | null> {
    const began = performance.now();
    const call = new Call(incoming, outgoing, isProxy);
    const known: Known = { route: null };
    let answer: Answer;
    try {
      answer = await handler(call, known);
    } catch (error) {
      answer = onError(gateway, call, error);
    }
    const response = answer instanceof Failure ? refuse(gateway, call, known.route, answer) : answer;
    metrics.request(
      known.route?.kind ?? name,
      response?.status ?? outgoing.statusCode,
      (performance.now() - began) / 1000,
    );
    return response;
  }

  const handle =
    (name: string, handler: Handler) =>
    async ({ env }: Context<Env>): Promise<Response> =>
      (await respond(name, env, handler, toResponse)) ?? RESPONSE_ALREADY_SENT;

  const registryApi: Handler = (call, known) => {
    // As it was sent: hono's own path has been decoded and tidied.
    const route = parseRoute(call.incoming.url ?? '');
    known.route = route;
    if ('place' in route && route.ns !== null) call.outgoing.setHeader('oci-namespace', route.ns);
    return dispatch(gateway, call, route);
  };

  const app = new Hono<Env>();
  app.all('/v2/*', handle('unknown', registryApi));
  app.on(
    ['GET', 'POST'],
    ['/ident', '/ident/'],
    handle('ident', (call) => issueToken(gateway, call)),
  );
  app.get('/healthz', (context) => context.text('ok\n'));
  app.get('/readyz', async (context) => {
    const { ready, text } = await readiness(gateway);
    return context.text(`${text}\n`, ready ? 200 : 503);
  });
  app.notFound(handle('unknown', async (call) => noSuchRoute(call.incoming.url?.split('?')[0] ?? '')));
  const throughHono = getRequestListener(app.fetch);

  // Manifests are most of the requests, and need nothing of hono's.
  return (incoming, outgoing) => {
    if (!isManifestRead(incoming)) return throughHono(incoming, outgoing);
    return respond('unknown', { incoming, outgoing }, registryApi, sendFailure)
      .then((response) => response && getRequestListener(() => response)(incoming, outgoing))
      .catch((error: unknown) => {
        gateway.logger.error({ err: error }, 'a request failed');
        outgoing.destroy();
      });
  };
}

function isManifestRead({ method, url = '' }: IncomingMessage): boolean {
  return (method === 'GET' || method === 'HEAD') && url.startsWith('/v2/') && url.includes('/manifests/');
}

async function readiness({ config, knowledge }: Gateway): Promise<{ ready: boolean; text: string }> {
  if (config.server.mode === 'audit')
    return { ready: true, text: 'ok, but AUDIT MODE is on: unapproved images are served' };
  try {
    const { stale } = await knowledge.now();
    return { ready: true, text: stale ? 'ok, but the database is down: serving remembered approvals' : 'ok' };
  } catch {
    return { ready: false, text: 'the database is not answering' };
  }
}
