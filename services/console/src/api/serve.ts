import { authorize, type Caller, Context, hasBody, UnauthenticatedError, UnreachableError } from '@hermes/api';
import { type Endpoint, problemOf } from '@hermes/api/server';
import { DatabaseError } from '@hermes/db';
import type { Site } from '../context.ts';
import { authenticate } from './authenticate.ts';
import { type RateLimits, readBody } from './limits.ts';
import { Reply } from './reply.ts';

const RECHECK_INTERVAL = 5000;

export interface Call {
  readonly endpoint: Endpoint;
  readonly request: Request;
  /** The fields in the path. */
  readonly path: Readonly<Record<string, string>>;
}

/** Answers one request: authenticates, counts, authorizes, validates, and only then runs the handler. */
export function serve(site: Site, limits: RateLimits, call: Call): Promise<Response> {
  const { endpoint, request } = call;
  const acceptsEvents = request.headers.get('accept')?.includes('text/event-stream') ?? false;
  const reply = new Reply(acceptsEvents || 'follow' in endpoint.operation);
  let caller: Caller | undefined;

  async function answer(): Promise<void> {
    caller = await authenticate(site, request);
    const release = limits.admit(caller.key);
    try {
      authorize(caller, endpoint.operation);
      await run(site, call, caller, reply);
    } finally {
      release();
    }
  }
  answer().catch((error: unknown) => {
    const problem = problemOf(error);
    const isOwnFault = problem.status === 500 || error instanceof DatabaseError;
    if (isOwnFault && !request.signal.aborted) {
      site.logger.error({ err: error, operation: endpoint.id }, 'API request failed');
    }
    // The cause names the database's host and user, which is not for strangers.
    const isSecret = error instanceof DatabaseError && caller === undefined;
    reply.fail(isSecret ? { ...problem, detail: "the server's database cannot be used" } : problem, error);
  });
  return reply.response;
}

async function run(site: Site, { endpoint, request, path }: Call, caller: Caller, reply: Reply): Promise<void> {
  const { operation } = endpoint;
  const { database, config } = site;
  // A platform's token cannot be revoked and may last only minutes, so work that it began in time is finished.
  const rechecks = caller.bearer?.tokenId !== null || 'follow' in operation || operation.waits === true;
  const watch = watchCaller(site, request, rechecks);
  const { signal } = watch;
  const mayStore = caller.role === 'reviewer';
  const context = new Context({ database, config, caller, progress: reply, signal, mayStore, local: null });
  try {
    const body = hasBody(operation) ? await readBody(request, operation.maxBody) : '';
    // A request can be held open, and get its body only after a revocation.
    if (hasBody(operation)) await authenticate(site, request);
    const input = endpoint.read({ path, query: new URL(request.url).searchParams, body }, await context.aliases());
    if ('handle' in operation) return reply.succeed(endpoint.write(await operation.handle(context, input)));

    // A feed that refuses its input at once gets to answer with a status of its own.
    const opening = setTimeout(() => reply.open(), 250);
    try {
      for await (const value of operation.follow(context, input)) {
        await Promise.race([reply.send(endpoint.write(value)), watch.ended]);
        signal.throwIfAborted();
      }
    } finally {
      clearTimeout(opening);
    }
    signal.throwIfAborted();
    reply.open();
    reply.succeed();
  } catch (error) {
    throw signal.aborted ? signal.reason : error;
  } finally {
    watch.stop();
    await context.close();
  }
}

/** A signal that aborts when the caller hangs up, their token stops counting, or the console stops. */
function watchCaller(
  site: Site,
  request: Request,
  rechecks: boolean,
): { signal: AbortSignal; ended: Promise<void>; stop(): void } {
  const controller = new AbortController();
  const { signal } = controller;
  const ended = new Promise<void>((resolve) => signal.addEventListener('abort', () => resolve()));
  const end = (): void => controller.abort(new UnreachableError('the server is stopping; try again'));
  const sources = [request.signal, site.stopping];
  for (const source of sources) source.addEventListener('abort', end);
  if (sources.some(({ aborted }) => aborted)) end();
  const recheck = setInterval(() => {
    if (!rechecks) return;
    authenticate(site, request).catch((error: unknown) => {
      if (error instanceof UnauthenticatedError) controller.abort(error);
    });
  }, RECHECK_INTERVAL);
  return {
    signal,
    ended,
    stop() {
      clearInterval(recheck);
      for (const source of sources) source.removeEventListener('abort', end);
    },
  };
}
