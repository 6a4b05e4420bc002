import type { Config } from '@hermes/config';
import { printableLine } from '@hermes/core';
import { DatabaseError } from '@hermes/db';
import { withContact } from '@hermes/review';
import { challenge } from '../access/challenge.ts';
import type { Gateway } from '../gateway.ts';
import type { Route } from '../parse/route.ts';
import type { Call } from './call.ts';
import { Failure, type FailureOptions, failureOf } from './errors.ts';

/** Logs what was thrown, and gives its answer. Null if it is too late for one. */
export function onError({ logger }: Gateway, call: Call, error: unknown): Failure | null {
  const failure = failureOf(error);
  const gone = call.outgoing.destroyed || call.incoming.socket.destroyed;
  const path = call.incoming.url?.replace(/(?:\/uploads\/|\?).*/, '');
  if (failure === null && !gone) logger.error({ err: error, path }, 'a request failed');
  else if (error instanceof DatabaseError && !error.outage)
    logger.error({ cause: error.message }, 'the database refused a query');
  else if (failure !== null && failure.status >= 500 && !(error instanceof DatabaseError)) {
    logger.warn({ cause: failure.message, path }, 'a request failed upstream');
  }
  if (!call.outgoing.headersSent) return failure ?? new Failure('UNKNOWN', 'hermes failed; its log has the cause');
  // Only a broken connection tells the client that what it has is not the whole.
  call.outgoing.destroy();
  return null;
}

export function toResponse(gateway: Gateway, call: Call, route: Route | null, failure: Failure): Response {
  return new Response(bodyOf(gateway.config, failure), {
    status: failure.status,
    headers: prepareHead(gateway, call, route, failure),
  });
}

/** For a request that hono has not seen. It would answer a HEAD a second time. */
export function sendFailure(gateway: Gateway, call: Call, route: Route | null, failure: Failure): null {
  const body = bodyOf(gateway.config, failure);
  const headers = { ...prepareHead(gateway, call, route, failure), 'content-length': Buffer.byteLength(body) };
  call.outgoing.writeHead(failure.status, headers).end(body);
  return null;
}

/** Sets the status line's phrase, and gives the headers. */
function prepareHead({ config }: Gateway, call: Call, route: Route | null, failure: Failure): Record<string, string> {
  const { status, options } = failure;
  const headers: Record<string, string> = {
    'content-type': 'application/json',
    'docker-distribution-api-version': 'registry/2.0',
    'cache-control': 'no-store',
    ...options.headers,
  };
  if (status === 401) headers['www-authenticate'] = challenge(config, call, route, options.invalidToken === true);
  if (options.phrase !== undefined) call.outgoing.statusMessage = phraseOf(config, options.phrase, options);
  return headers;
}

function bodyOf(config: Config, { code, message, options }: Failure): string {
  const line = printableLine(message, 2500);
  return JSON.stringify({ errors: [{ code, message: options.isRefusal ? withContact(config, line) : line }] });
}

/** Only ASCII is safe in a status line, so letters lose their accents and anything else becomes a question mark. */
function phraseOf(config: Config, phrase: string, { isRefusal, approvedTags = [] }: FailureOptions): string {
  if (!isRefusal) return phrase;
  const instead = approvedTags.length === 0 ? '' : ` (approved tags: ${approvedTags.join(', ')})`;
  return withContact(config, `${phrase}${instead}`)
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .replace(/[^ -~]/gu, '?');
}
