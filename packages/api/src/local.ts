import type { Config } from '@hermes/config';
import type { CacheLocation, Place } from '@hermes/core';
import type { PlatformName, Review } from '@hermes/review';

interface ScanRequest {
  readonly image: PlatformName;
  readonly signal: AbortSignal;
  onProgress(status: string): void;
}

/** The part of `@hermes/scanner` that runs trivy when no worker can. */
export interface LocalScanner {
  scanPlatform(review: Review, request: ScanRequest & { force: boolean; store: true }): Promise<unknown>;
  rescanPlatform(review: Review, request: ScanRequest): Promise<unknown>;
  localAdvisories(config: Config, options: { signal: AbortSignal }): Promise<Date | null>;
}

/** What a handler may do besides, when it runs in the person's own process, under their own database login. */
export interface Local {
  /** The registries that the person typed or chose, which may be dialled at any address. */
  readonly named: ReadonlySet<string>;
  /** The cache locations that the person typed, which are stored only once a push to them has worked. */
  readonly namedCaches: readonly CacheLocation[];
  /** Lets workers dial a host that is not trusted, for one repository and until the command ends. */
  allowWorkers(place: Place): Promise<void>;
  scanner(): Promise<LocalScanner>;
  cleansUp<Result>(work: Promise<Result>): Promise<Result>;
}
