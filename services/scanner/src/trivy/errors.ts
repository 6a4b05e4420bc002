import { HermesError } from '@hermes/core';

/** trivy, or its vulnerability database, cannot be had. No image is at fault, so none should be marked as errored. */
export class TrivyUnavailableError extends HermesError {
  override name = 'TrivyUnavailableError';
}

/** trivy stopped at a jar, for want of the Java database. The image is not at fault, and waits for it. */
export class JavaDatabaseError extends HermesError {
  override name = 'JavaDatabaseError';
}

/** trivy is no longer what it was when it made the analyses that it was given. The scan has to be done without them. */
export class StaleAnalysisError extends HermesError {
  override name = 'StaleAnalysisError';
}
