import { HermesError } from '@hermes/core';

/** Something does not verify, or someone refused it. */
export class VerificationError extends HermesError {
  override name = 'VerificationError';
}

/** A witness or a log gave no usable answer, which says nothing about the record. */
export class UnavailableError extends HermesError {
  override name = 'UnavailableError';
}
