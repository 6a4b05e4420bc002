import { type Progress, RateLimitedError } from '@hermes/api';
import type { NoticeKind, Problem } from '@hermes/api/server';
import type { JsonObject } from '@hermes/core';

// Well within the minute after which proxies tend to give up.
const HEARTBEAT = 15_000;

/**
 * The answer to one request. It is plain JSON, unless the caller accepts events and there is something to tell before
 * the result, or the result is slow to come.
 */
export class Reply implements Progress {
  readonly #response = Promise.withResolvers<Response>();
  readonly #acceptsEvents: boolean;
  readonly #warnings: string[] = [];
  readonly #heartbeat: NodeJS.Timeout | undefined;
  #events: WritableStreamDefaultWriter<string> | undefined;

  constructor(acceptsEvents: boolean) {
    this.#acceptsEvents = acceptsEvents;
    if (acceptsEvents) this.#heartbeat = setInterval(() => this.open(), HEARTBEAT);
  }

  get response(): Promise<Response> {
    return this.#response.promise;
  }

  note(message: string): void {
    this.#notify('note', message);
  }

  warn(message: string): void {
    this.#warnings.push(message);
    this.#notify('warning', message);
  }

  async during<Result>(title: string, work: (update: (status: string) => void) => Promise<Result>): Promise<Result> {
    this.#notify('begin', title);
    try {
      const result = await work((status) => this.#notify('status', status));
      this.#notify('end', title);
      return result;
    } catch (error) {
      this.#notify('abandon', title);
      throw error;
    }
  }

  /** Begins the events, or shows that they go on. */
  open(): void {
    void this.#write(':\n\n');
  }

  /** Sends one value of a feed. It resolves once the caller is ready for more. */
  send(value: JsonObject): Promise<void> {
    return this.#event('message', value);
  }

  /** Ends it: with the result of an operation, or with none for a feed. */
  succeed(result?: JsonObject): void {
    if (this.#events === undefined) {
      const warnings = this.#warnings.length > 0 && { warnings: this.#warnings };
      this.#response.resolve(Response.json({ ...warnings, ...result }));
    } else {
      if (result !== undefined) void this.send(result);
      void this.#event('done', {});
    }
    this.#close();
  }

  fail(problem: Problem, error: unknown): void {
    if (this.#events === undefined) this.#response.resolve(problemResponse(problem, error));
    else void this.#event('problem', problem);
    this.#close();
  }

  #notify(kind: NoticeKind, text: string): void {
    if (this.#acceptsEvents) void this.#event(kind, text);
  }

  #event(event: string, data: unknown): Promise<void> {
    return this.#write(`event: ${event}\ndata: ${JSON.stringify(data)}\n\n`);
  }

  #write(text: string): Promise<void> {
    if (this.#events === undefined) {
      const { readable, writable } = new TextEncoderStream();
      this.#events = writable.getWriter();
      const headers = { 'Content-Type': 'text/event-stream', 'X-Accel-Buffering': 'no' };
      this.#response.resolve(new Response(readable, { headers }));
    }
    // It fails once the caller has gone, which the request's signal tells the handler.
    return this.#events.write(text).catch(() => {});
  }

  #close(): void {
    clearInterval(this.#heartbeat);
    this.#events?.close().catch(() => {});
  }
}

export function problemResponse(problem: Problem, error?: unknown): Response {
  const headers = {
    'Content-Type': 'application/problem+json',
    ...(problem.status === 401 && { 'WWW-Authenticate': 'Bearer realm="hermes"' }),
    // The rest of the body is not read.
    ...(problem.status === 413 && { Connection: 'close' }),
    ...(error instanceof RateLimitedError && { 'Retry-After': `${error.retryAfter}` }),
  };
  return new Response(JSON.stringify(problem), { status: problem.status, headers });
}
