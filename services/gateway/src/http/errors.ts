import { ContentError, HermesError } from '@hermes/core';
import { DatabaseError } from '@hermes/db';
import { BrokenAnswerError, RegistryError } from '@hermes/registry';

const STATUSES = {
  BLOB_UNKNOWN: 404,
  BLOB_UPLOAD_UNKNOWN: 404,
  DENIED: 403,
  DIGEST_INVALID: 400,
  MANIFEST_INVALID: 400,
  MANIFEST_UNKNOWN: 404,
  NAME_INVALID: 400,
  NAME_UNKNOWN: 404,
  RANGE_INVALID: 416,
  SIZE_INVALID: 413,
  TOOMANYREQUESTS: 429,
  UNAUTHORIZED: 401,
  UNAVAILABLE: 503,
  UNKNOWN: 500,
  UNSUPPORTED: 405,
} as const;

export type ErrorCode = keyof typeof STATUSES;

export interface FailureOptions {
  readonly status?: number;
  /** For the status line, which is all that containerd prints. */
  readonly phrase?: string;
  /** hermes itself turned the caller away, so they are told `server.contact`. */
  readonly isRefusal?: boolean;
  /** Those that the message suggests, which the status line then names too. */
  readonly approvedTags?: readonly string[];
  readonly headers?: Readonly<Record<string, string>>;
  /** The token is bad or has expired. Clients drop our message when they see this, so nothing else may set it. */
  readonly invalidToken?: boolean;
}

/** An answer other than the content. It is no `Error`: refusals are routine, and a stack trace would double their cost. */
export class Failure {
  readonly code: string;
  readonly message: string;
  readonly status: number;
  readonly options: FailureOptions;

  constructor(code: ErrorCode, message: string, options?: FailureOptions);
  constructor(code: string, message: string, options: FailureOptions & { status: number });
  constructor(code: string, message: string, options: FailureOptions = {}) {
    this.code = code;
    this.message = message;
    this.status = options.status ?? STATUSES[code as ErrorCode];
    this.options = options;
  }
}

export function retryAfter(seconds: number | null): Record<string, string> {
  return { 'retry-after': String(Math.ceil(seconds ?? 5)) };
}

/** The answer for anything that was thrown. Null for a fault in hermes itself. */
export function failureOf(error: unknown): Failure | null {
  if (error instanceof Failure) return error;
  if (error instanceof DatabaseError) {
    // Its own message names the database's host, which is not a caller's business.
    return new Failure('UNAVAILABLE', 'hermes cannot use its database, so it cannot decide; try again shortly', {
      phrase: 'Database unavailable in hermes',
      headers: retryAfter(2),
    });
  }
  // Content that is cut short is bad content, whether the registry ended it cleanly or dropped the connection.
  if (error instanceof ContentError || error instanceof BrokenAnswerError)
    return new Failure('UNKNOWN', error.message, { status: 502, phrase: 'Bad content upstream' });
  if (error instanceof RegistryError) return registryFailure(error);
  if (error instanceof DOMException && error.name === 'TimeoutError') {
    return registryFailure(new RegistryError('unavailable', 'the registry did not answer in time'));
  }
  return error instanceof HermesError ? new Failure('UNKNOWN', error.message) : null;
}

function registryFailure({ kind, message, retryAfter: seconds }: RegistryError): Failure {
  switch (kind) {
    case 'not-found':
      return new Failure('NAME_UNKNOWN', message);
    case 'denied':
      return new Failure('UNAUTHORIZED', message, { phrase: 'Refused by the upstream registry' });
    case 'forbidden':
      return new Failure('DENIED', message, { phrase: 'Registry not allowed in hermes', isRefusal: true });
    case 'rate-limited':
      return new Failure('TOOMANYREQUESTS', message, {
        phrase: 'Upstream registry is rate limiting',
        headers: retryAfter(seconds),
      });
    case 'unavailable':
      return new Failure('UNAVAILABLE', message, {
        phrase: 'Upstream registry unavailable',
        headers: retryAfter(seconds),
      });
  }
}
