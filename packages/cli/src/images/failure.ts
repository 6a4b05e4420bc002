import { RateLimitedError, UnauthenticatedError, UnreachableError } from '@hermes/api';
import { HermesError } from '@hermes/core';
import { DatabaseError } from '@hermes/db';

// These would fail every other image as well.
const GENERAL_FAILURES = [DatabaseError, UnreachableError, UnauthenticatedError, RateLimitedError];

/** Whether a command that has several images can report this failure and go on to the next. */
export function concernsOneImage(error: unknown): error is HermesError {
  return error instanceof HermesError && !GENERAL_FAILURES.some((kind) => error instanceof kind);
}
