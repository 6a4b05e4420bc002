// Errors as RFC 9457 problems, and back: a command then sees the same class of error through either implementation.

import { ContentError, HermesError, objectOf, objectsOf, textOf, UsageError } from '@hermes/core';
import { DatabaseError } from '@hermes/db';
import { RegistryError, type RegistryErrorKind } from '@hermes/registry';
import { ApprovalRuleError, StaleVerdictError } from '@hermes/review';
import {
  FieldError,
  ForbiddenError,
  KeysUnavailableError,
  NotFoundError,
  NoWorkerError,
  RateLimitedError,
  RejectedError,
  TooLargeError,
  UnauthenticatedError,
  UnreachableError,
} from '../errors.ts';

export interface Problem {
  readonly type: string;
  readonly title: string;
  readonly status: number;
  readonly detail: string;
  readonly errors?: readonly { readonly field: string; readonly detail: string }[];
}

interface Kind {
  readonly status: number;
  readonly title: string;
  is(error: unknown): boolean;
  make(message: string): HermesError;
}

const TYPE_PREFIX = 'urn:hermes:problem:';

function plain(status: number, title: string, Class: new (message: string) => HermesError): Kind {
  return { status, title, is: (error) => error instanceof Class, make: (message) => new Class(message) };
}

function registry(status: number, title: string, kind: RegistryErrorKind): Kind {
  return {
    status,
    title,
    is: (error) => error instanceof RegistryError && error.kind === kind,
    make: (message) => new RegistryError(kind, message),
  };
}

function database(title: string, outage: boolean): Kind {
  return {
    status: 503,
    title,
    is: (error) => error instanceof DatabaseError && error.outage === outage,
    make: (message) => new DatabaseError(message, { outage }),
  };
}

/** The first that fits is taken. */
const KINDS: Readonly<Record<string, Kind>> = {
  invalid: plain(400, 'The request is not valid', UsageError),
  unauthenticated: plain(401, 'A valid token is needed', UnauthenticatedError),
  forbidden: plain(403, 'The token does not allow that', ForbiddenError),
  'not-found': plain(404, 'Not found', NotFoundError),
  stale: plain(409, 'The image changed', StaleVerdictError),
  rejected: plain(409, 'The image is rejected', RejectedError),
  'approval-rule': plain(422, 'An approval rule does not allow that', ApprovalRuleError),
  'too-large': plain(413, 'The body is too large', TooLargeError),
  'rate-limited': plain(429, 'Too many requests', RateLimitedError),
  'no-worker': plain(503, 'No worker can do that', NoWorkerError),
  'keys-unavailable': plain(503, 'The token cannot be checked', KeysUnavailableError),
  stopping: plain(503, 'The server is stopping', UnreachableError),
  'database-outage': database('The database does not answer', true),
  database: database('The database cannot be used', false),
  'registry-not-found': registry(404, 'The registry does not have it', 'not-found'),
  'registry-denied': registry(422, 'The registry refuses hermes', 'denied'),
  'registry-forbidden': registry(422, 'hermes will not dial the registry', 'forbidden'),
  'registry-rate-limited': registry(502, "The registry's rate limit is reached", 'rate-limited'),
  'registry-unavailable': registry(502, 'The registry does not answer', 'unavailable'),
  content: plain(422, 'hermes will not take the content', ContentError),
  failed: plain(422, 'That did not work', HermesError),
};

export function problemOf(error: unknown): Problem {
  const [name, kind] = Object.entries(KINDS).find(([, { is }]) => is(error)) ?? [];
  if (kind === undefined || !(error instanceof HermesError)) {
    const detail = "the server failed; the console's log has the cause";
    return { type: `${TYPE_PREFIX}internal`, title: 'Something went wrong', status: 500, detail };
  }
  const errors = error instanceof FieldError && { errors: [{ field: error.field, detail: error.message }] };
  return { type: `${TYPE_PREFIX}${name}`, title: kind.title, status: kind.status, detail: error.message, ...errors };
}

/** Null if hermes did not write it. */
export function errorOf(json: unknown): HermesError | null {
  const { type, detail, errors } = objectOf(json);
  if (typeof type !== 'string' || !type.startsWith(TYPE_PREFIX) || typeof detail !== 'string') return null;
  const field = textOf(objectsOf(errors)[0]?.field);
  if (field !== null) return new FieldError(field, detail);
  const kind = Object.entries(KINDS).find(([name]) => type === `${TYPE_PREFIX}${name}`)?.[1];
  return kind?.make(detail) ?? new HermesError(detail);
}
