import { HermesError, UsageError } from '@hermes/core';

export { UnauthenticatedError } from '@hermes/core';

/** The caller's role or patterns do not allow it. */
export class ForbiddenError extends HermesError {
  override name = 'ForbiddenError';
}

export class NotFoundError extends HermesError {
  override name = 'NotFoundError';
}

/** It cannot be done because the image is rejected. The CLI exits 3 on it. */
export class RejectedError extends HermesError {
  override name = 'RejectedError';
}

/** Only a worker could do it for this caller, and none can. */
export class NoWorkerError extends HermesError {
  override name = 'NoWorkerError';
}

/** The server could not be reached, or broke off. Asking again may work. */
export class UnreachableError extends HermesError {
  override name = 'UnreachableError';
}

/** The keys of an OIDC token's issuer cannot be had, so the token may be good or bad. */
export class KeysUnavailableError extends UnreachableError {
  override name = 'KeysUnavailableError';
}

export class TooLargeError extends HermesError {
  override name = 'TooLargeError';
}

export class RateLimitedError extends HermesError {
  override name = 'RateLimitedError';
  /** In seconds. */
  readonly retryAfter: number;

  constructor(message: string, retryAfter: number = 1) {
    super(message);
    this.retryAfter = retryAfter;
  }
}

/** A field of the input is wrong. `field` is spelt as on the wire, such as `platforms[0].report_id`. */
export class FieldError extends UsageError {
  readonly field: string;

  constructor(field: string, message: string) {
    super(message);
    this.field = field;
  }
}

/** Runs a check of one field, so that its failure names the field. */
export function inField<Result>(field: string, check: () => Result): Result {
  try {
    return check();
  } catch (error) {
    throw error instanceof UsageError ? new FieldError(field, error.message) : error;
  }
}
