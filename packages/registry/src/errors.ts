import { HermesError } from '@hermes/core';

/** hermes voids images on `not-found` and turns repositories private on `denied`, so both must be definite. */
export type RegistryErrorKind =
  | 'not-found'
  | 'denied'
  | 'rate-limited'
  /** A 5xx, a time-out, a network or TLS fault, a block page, or any answer whose meaning is unsure. */
  | 'unavailable'
  /** hermes itself will not dial it. */
  | 'forbidden';

export class RegistryError extends HermesError {
  override name = 'RegistryError';
  readonly kind: RegistryErrorKind;
  readonly status: number | null;
  /** In seconds. */
  readonly retryAfter: number | null;

  constructor(
    kind: RegistryErrorKind,
    message: string,
    details: { readonly status?: number | null; readonly retryAfter?: number | null } = {},
  ) {
    super(message);
    this.kind = kind;
    this.status = details.status ?? null;
    this.retryAfter = details.retryAfter ?? null;
  }
}

/** An answer began, and then broke off or could not be decoded. */
export class BrokenAnswerError extends RegistryError {
  constructor(message: string) {
    super('unavailable', message);
  }
}

export function isKind(error: unknown, kind: RegistryErrorKind): error is RegistryError {
  return error instanceof RegistryError && error.kind === kind;
}

/** The code of a system or undici error, or ''. */
export function codeOf(error: unknown): string {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : '';
}
