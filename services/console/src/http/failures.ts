import { HermesError, UsageError } from '@hermes/core';
import { DatabaseError } from '@hermes/db';
import { StaleVerdictError } from '@hermes/review';
import type { ContentfulStatusCode } from 'hono/utils/http-status';
import type { Context } from '../context.ts';
import { html, sentence } from '../views/html.ts';
import { messagePage } from '../views/layout.ts';
import { hereWith } from './links.ts';

/** A request that the console will not carry out, with the page that says why. */
export class Refusal extends HermesError {
  override name = 'Refusal';
  readonly status: ContentfulStatusCode;
  readonly title: string;

  constructor(status: ContentfulStatusCode, title: string, message: string) {
    super(message);
    this.status = status;
    this.title = title;
  }
}

export function explain(error: unknown): Refusal {
  if (error instanceof Refusal) return error;
  if (error instanceof DatabaseError) return new Refusal(503, 'The database is not available', error.message);
  if (error instanceof UsageError) return new Refusal(400, 'That request is not valid', error.message);
  if (error instanceof StaleVerdictError) return new Refusal(409, 'The image changed', error.message);
  if (error instanceof HermesError) return new Refusal(422, 'That did not work', error.message);
  return new Refusal(500, 'Something went wrong', "The console's log has the cause.");
}

export function failurePage(error: unknown, c: Context): Response {
  const { status, title, message } = explain(error);
  if (status >= 500) c.var.site.logger.error({ err: error, path: c.req.path }, 'console request failed');
  // The rest of the body goes unread, so the connection cannot carry another request.
  if (status === 413) c.header('Connection', 'close');
  // The cause names the database's host and user, which is not for strangers.
  const text =
    error instanceof DatabaseError && c.var.person === undefined ? "The console's log has the cause." : message;
  const retry = status >= 500 && c.req.method === 'GET';
  const body = html`<p>${sentence(text)}</p>
    <p class="actions">
      ${retry && html`<a class="button primary" href="${hereWith(c)}">Try again</a>`}
      <a class="button" href="./">Go to the queue</a>
    </p>`;
  return messagePage(c, { title, body, status });
}
