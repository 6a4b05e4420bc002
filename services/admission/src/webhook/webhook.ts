import type { Config, Logger } from '@hermes/config';
import type { PlatformSelector } from '@hermes/core';
import type { Metrics } from '../metrics.ts';
import type { Demand } from './demand.ts';
import type { Gate } from './gate.ts';
import type { AdmissionRequest } from './request.ts';

/** What a review runs with. */
export interface Webhook {
  readonly config: Config;
  readonly logger: Logger;
  readonly metrics: Metrics;
  readonly gate: Gate;
  readonly demand: Demand;
  platformsOf(request: AdmissionRequest): readonly PlatformSelector[];
}
