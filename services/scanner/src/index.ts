import type { Config, Logger, Service } from '@hermes/config';
import { policyWarnings } from '@hermes/core';
import type { OnBlob } from './scan/assess.ts';
import type { Trivy } from './trivy/open-trivy.ts';

export { localAdvisories } from './scan/local-advisories.ts';
export { rescanPlatform } from './scan/rescan.ts';
export { type ScanRequest, scanPlatform } from './scan/scan-platform.ts';
export { scanUnstored, type UnstoredImage, type UnstoredScan } from './scan/scan-unstored.ts';
export { TrivyUnavailableError } from './trivy/errors.ts';
export type { Trivy };

// These two are loaded when they are called: most commands need neither Docker's client nor the worker.

export async function openTrivy(config: Config): Promise<Trivy> {
  return (await import('./trivy/index.ts')).openTrivy(config);
}

/** `onBlob` is offered each blob that a scan downloads. */
export async function startScanner(config: Config, logger: Logger, onBlob?: OnBlob): Promise<Service> {
  for (const warning of policyWarnings(config.policy)) logger.warn(warning);
  return (await import('./worker/start.ts')).startWorker(config, logger, onBlob);
}
