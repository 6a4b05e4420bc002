import type { Config, Logger } from '@hermes/config';
import type { Database } from '@hermes/db';
import type { RegistryClient } from '@hermes/registry';
import type { EventBatcher, StubBudget } from '@hermes/review';
import type { Sealer } from './access/sealer.ts';
import type { BlobCache } from './blob-cache/cache.ts';
import type { Anchors } from './facts/anchors.ts';
import type { Knowledge } from './facts/knowledge.ts';
import type { Metrics } from './record/metrics.ts';
import type { Background } from './tasks/background.ts';
import type { Recent } from './tasks/recent.ts';
import type { Turns } from './tasks/turns.ts';

/** What every request is handled with. None of it is state that another replica would miss. */
export interface Gateway {
  readonly config: Config;
  readonly logger: Logger;
  readonly database: Database;
  readonly registries: RegistryClient;
  readonly knowledge: Knowledge;
  readonly anchors: Anchors;
  readonly sealer: Sealer;
  readonly events: EventBatcher;
  readonly metrics: Metrics;
  readonly background: Background;
  /** The periodic checks of tags and images, at a pace that leaves the gateway to its pulls. */
  readonly checks: Background;
  /** For the attachments that take much memory to check. */
  readonly largeChecks: Turns;
  readonly recent: Recent;
  readonly stubBudget: StubBudget;
  /** Null when `server.blob_cache.max_size` is 0. */
  readonly blobCache: BlobCache | null;
}

/** All that a pull waits for a registry, whatever number of requests that takes. */
export const UPSTREAM_TIMEOUT = 8000;

/** For how many milliseconds a registry's answer that led to a refusal is reused. */
export function askAgainAfter({ config }: Gateway): number {
  return Math.min(30_000, config.server.tag_check_interval);
}
